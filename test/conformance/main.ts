import { createApp } from 'koa-mortise';
import { Conformance } from './app.js';

console.log(await (await createApp(Conformance, { onError() {} })).listen());
