// A server whose timers were faked before it loaded Mortise, as a test runner's set-up file does.
import { syncBuiltinESMExports } from 'node:module';
import { mock } from 'node:test';
import sinonTimers from '@sinonjs/fake-timers';

const names = ['setImmediate', 'setTimeout'] as const;
if (process.env.FAKER === 'Sinon') {
  sinonTimers.install({ toFake: [...names] });
} else {
  mock.timers.enable({ apis: names });
}
syncBuiltinESMExports();

const { Controller, Get, Module, createApp } = await import('koa-mortise');

@Controller()
class Greetings {
  @Get()
  greet() {
    return 'hello';
  }
}

@Module({ controllers: [Greetings] })
class Root {}

console.log(await (await createApp(Root)).listen({ keepAliveMs: 50 }));
