import {
  Body,
  Depends,
  Field,
  Header,
  Injectable,
  Int,
  Query,
  dependency,
  partialOf,
  pickOf,
  provider,
  recordOf,
  token,
} from 'koa-mortise';
import { bearer } from 'koa-mortise/auth';
import { z } from 'zod';

class Item {
  @Field() name!: string;
  @Field() price!: number;
}
const user = dependency({ id: Header('x-id', { type: Int }) }, async ({ id }) => ({ id }));
const Port = token<number>('Port');

export const port = provider(Port, { inject: { user }, useFactory: ({ user }) => user.id });
// @ts-expect-error The value does not fit the token.
export const wrongPort = provider(Port, { useValue: '80' });
export const patched: string | undefined = new (partialOf(Item))().name;
// @ts-expect-error The property was not picked.
export const unpicked = new (pickOf(Item, ['name']))().price;

@Injectable()
export class Handlers<T> {
  // @ts-expect-error Constructors are checked too.
  constructor(@Depends(Port) _port: string) {}

  right(@Depends(user) _user: { id: number }, @Query('q', { optional: true }) _q?: string) {}
  typed(
    @Body({ type: recordOf([Date]) }) _days: Record<string, Date[]>,
    @Query('n', { type: z.string() }) _n: string,
  ) {}
  generic(@Body({ type: Item, unchecked: true }) _item: T) {}
  // @ts-expect-error The dependency gives an object.
  wrongDependency(@Depends(user) _user: string) {}
  // @ts-expect-error The parameter is optional, and the input is not.
  notOptional(@Query('q') _q?: string) {}
  // @ts-expect-error The input is optional, and the parameter is not.
  mayBeAbsent(@Query('q', { optional: true }) _q: string) {}
  // @ts-expect-error Int gives a number.
  wrongType(@Query('n', { type: Int }) _n: string) {}
  // @ts-expect-error An optional credential may be undefined.
  anonymous(@Depends(bearer({ optional: true })) _token: string) {}
}
