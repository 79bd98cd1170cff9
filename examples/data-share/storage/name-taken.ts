import { Catch, type HttpResponse, json } from 'koa-mortise';

export class NameTaken extends Error {
  constructor(name: string) {
    super(`The name ${name} is taken`);
  }
}

@Catch(NameTaken)
export class NameTakenFilter {
  catch(error: NameTaken): HttpResponse {
    return json({ detail: error.message }, { status: 409 });
  }
}
