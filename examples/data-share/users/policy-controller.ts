import { Body, Controller, Depends, Get, Patch, Put, SkipGuards, UseGuards } from 'koa-mortise';
import { isAdmin, isSelfOrAdmin } from '../access/guards.js';
import { Tx } from '../storage/database.js';
import { existingUser } from './existing-user.js';
import { User } from './models.js';
import { Policies } from './policies.js';
import { Policy, sentLevel } from './policy.js';

const responses = { 409: 'The user is the last administrator' };

@Controller('/users/:id/rbac', { tags: ['Access'] })
@UseGuards(isAdmin)
export class PolicyController {
  constructor(
    private readonly policies: Policies,
    @Depends(existingUser) private readonly user: User,
  ) {}

  @Get('/', { summary: "Read a user's policy", response: Policy })
  @SkipGuards(isAdmin)
  @UseGuards(isSelfOrAdmin)
  read(): Promise<Policy> {
    return this.policies.of(this.user);
  }

  @Put('/', { summary: 'Replace the whole policy', response: Policy, responses })
  replace(@Body({ extra: 'forbid' }) policy: Policy, tx: Tx): Promise<Policy> {
    return this.policies.replace(tx, this.user, policy);
  }

  @Patch('/', { summary: 'Replace one level of the policy', response: Policy, responses })
  replaceLevel(@Depends(sentLevel) level: Partial<Policy>, tx: Tx): Promise<Policy> {
    return this.policies.replace(tx, this.user, level);
  }
}
