import { randomUUID } from 'node:crypto';
import { Field, Int } from 'koa-mortise';

export const MADE_UP_KEY = randomUUID();

/** Filled from the environment and `.env`: PORT, HOST and API_KEY. */
export class Config {
  @Field({ type: Int, ge: 0, le: 65535 }) port: number = 3000;
  @Field() host: string = '127.0.0.1';
  @Field({ minLength: 1 }) apiKey: string = MADE_UP_KEY;
}
