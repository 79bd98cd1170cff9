import { Module } from 'koa-mortise';
import { ApiKeys } from './api-keys.js';
import { existingUser } from './existing-user.js';
import { FirstAdmin } from './first-admin.js';
import { Policies } from './policies.js';
import { PolicyController } from './policy-controller.js';
import { UsersController } from './users-controller.js';
import { Users } from './users.js';

@Module({
  providers: [Users, Policies, ApiKeys, FirstAdmin],
  controllers: [UsersController, PolicyController],
  exports: [Users, Policies, existingUser],
})
export class UsersModule {}
