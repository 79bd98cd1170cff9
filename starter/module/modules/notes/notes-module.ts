import { Module } from 'koa-mortise';
import { NotesController } from './notes-controller.js';
import { NotesService } from './notes-service.js';

@Module({ providers: [NotesService], controllers: [NotesController], exports: [NotesService] })
export class NotesModule {}
