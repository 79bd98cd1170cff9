import { Injectable } from 'koa-mortise';
import type { NotesDraft, NotesEntry } from './notes-models.js';

/** Keeps its entries in memory. `koa-mortise/database` gives them a lasting home. */
@Injectable()
export class NotesService {
  readonly #entries: NotesEntry[] = [];

  list(): NotesEntry[] {
    return this.#entries;
  }

  find(id: number): NotesEntry | undefined {
    return this.#entries.find((entry) => entry.id === id);
  }

  add(draft: NotesDraft): NotesEntry {
    const entry = { id: this.#entries.length + 1, ...draft };
    this.#entries.push(entry);
    return entry;
  }
}
