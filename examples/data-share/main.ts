import { createApp } from 'koa-mortise';
import { DataShareModule } from './data-share-module.js';
import { Users } from './users/users.js';

const app = await createApp(DataShareModule);
const key = app.get(Users).generatedAdminKey;
// Printed before listening, so that a port in use cannot lose it.
if (key) console.log(`The administrator's key, shown only this once: ${key}`);

const url = await app.listen({ port: Number(process.env.PORT || 3000) });
console.log(`Serving ${url}. Try:`);
console.log(key ? `  curl -H 'X-API-Key: ${key}' ${url}/api/v1/users` : `  curl ${url}/health`);

// Not `once`: nodemon repeats its signal.
for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => void app.close());
