import {
  Body,
  Controller,
  Depends,
  Get,
  HttpException,
  Int,
  Module,
  Path,
  Post,
  SkipGuards,
  UseGuards,
} from 'koa-mortise';
import { StorageModule, Transaction } from '../storage/storage-module.js';
import { currentUser, isAdmin, isSelfOrAdmin } from './access.js';
import { ApiKeys } from './api-keys.js';
import { CreatedUser, NewUser, User } from './models.js';
import { Users } from './users.js';

@Controller('/users')
@UseGuards(isAdmin)
class UsersController {
  constructor(private readonly users: Users) {}

  @Get('/', { response: [User] })
  list(): Promise<User[]> {
    return this.users.list();
  }

  @Post('/', { status: 201, response: CreatedUser })
  create(@Body() user: NewUser, @Depends(Transaction) tx: Transaction): Promise<CreatedUser> {
    return this.users.create(tx, user);
  }

  @Get('/:id', { response: User })
  @SkipGuards(isAdmin)
  @UseGuards(isSelfOrAdmin)
  async read(@Path('id', { type: Int }) id: number): Promise<User> {
    const user = await this.users.byId(id);
    if (!user) throw new HttpException(404, 'No such user');
    return user;
  }
}

@Module({
  imports: [StorageModule],
  providers: [Users, ApiKeys],
  controllers: [UsersController],
  exports: [currentUser],
})
export class UsersModule {}
