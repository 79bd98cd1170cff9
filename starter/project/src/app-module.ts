import { Module } from 'koa-mortise';
import { ConfigModule } from 'koa-mortise/config';
import { DocsModule } from 'koa-mortise/docs';
import { Config } from './config.js';
import { NotesModule } from '../modules/notes/notes-module.js';

@Module({
  imports: [
    NotesModule,
    ConfigModule.configure({ model: Config }),
    DocsModule.configure({ title: 'My API', version: '0.1.0' }),
  ],
})
export class AppModule {}
