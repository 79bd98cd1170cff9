import { Catch, type HttpResponse, json } from 'koa-mortise';

/** A change that the stored data rules out. Services throw it, and know nothing of HTTP. */
export class Conflict extends Error {}

export class NameTaken extends Conflict {
  constructor(name: string) {
    super(`The name ${name} is taken`);
  }
}

@Catch(Conflict)
export class ConflictFilter {
  catch(error: Conflict): HttpResponse {
    return json({ detail: error.message }, { status: 409 });
  }
}
