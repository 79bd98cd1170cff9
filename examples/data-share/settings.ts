import { Module, token } from 'koa-mortise';

export interface Settings {
  readonly dataDir: string;
  readonly adminApiKey: string | undefined;
}
export const Settings = token<Settings>('Settings');

function fromEnvironment(): Settings {
  return { dataDir: process.env.DATA_DIR || 'data', adminApiKey: process.env.ADMIN_API_KEY || undefined };
}

@Module({ global: true, providers: [{ provide: Settings, useFactory: fromEnvironment }], exports: [Settings] })
export class SettingsModule {}
