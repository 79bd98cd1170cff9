import { IsInt, IsString, Length } from 'class-validator';

export class NotesDraft {
  @IsString() @Length(1, 200) title!: string;
}

export class NotesEntry extends NotesDraft {
  @IsInt() id!: number;
}
