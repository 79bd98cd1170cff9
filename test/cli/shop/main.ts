import { createApp, dependency } from 'koa-mortise';
import { ShopModule } from './shop.js';

console.log('Starting');
setInterval(() => {}, 1000);
const guards = [dependency({}, () => true, { name: 'signedIn' })];
const app = await createApp(ShopModule, { guards, openapi: { title: 'Shop' } });
await app.listen();
