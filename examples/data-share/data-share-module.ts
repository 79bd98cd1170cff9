import { Controller, Get, Module } from 'koa-mortise';
import { DatasetsModule } from './datasets/datasets-module.js';
import { SettingsModule } from './settings.js';
import { NameTakenFilter } from './storage/name-taken.js';
import { UsersModule } from './users/users-module.js';

@Controller('/health')
class HealthController {
  @Get()
  read(): { status: string } {
    return { status: 'ok' };
  }
}

@Module({ prefix: '/api/v1', filters: [NameTakenFilter], children: [UsersModule, DatasetsModule] })
class ApiModule {}

@Module({ imports: [SettingsModule, ApiModule], controllers: [HealthController] })
export class DataShareModule {}
