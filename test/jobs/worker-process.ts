// A server and worker that logs when each job stalls or ends. It names its tokens, for tsx.
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  Body,
  Controller,
  Depends,
  Field,
  Int,
  Module,
  Post,
  UseDependencies,
  createApp,
} from 'koa-mortise';
import { DatabaseModule, Transaction } from 'koa-mortise/database';
import { Job, Jobs, JobsModule, defineJob } from 'koa-mortise/jobs';

const { jobs, url } = JSON.parse(process.env.PLACE!);

class Numbered {
  @Field({ type: Int }) n!: number;
}
const numbered = defineJob('numbered', Numbered);

// After this signal, the next job stalls for good, so that a kill is sure to find one running.
let shouldStall = false;
process.on('SIGUSR2', () => {
  shouldStall = true;
});

@Controller()
class Numbers {
  @Post('/', { status: 202 })
  @UseDependencies(Transaction)
  async accept(@Body({ type: [Int] }) numbers: number[], @Depends(Jobs) queue: Jobs) {
    for (const n of numbers) {
      await queue.enqueue(numbered, { n });
    }
  }

  @Job(numbered, { concurrency: 50, attempts: 1 })
  async run({ n }: Numbered) {
    if (shouldStall) {
      shouldStall = false;
      appendFileSync(process.env.LOG!, `stall ${n}\n`);
      await new Promise(() => {});
    }

    await sleep(20);
    appendFileSync(process.env.LOG!, `end ${n}\n`);
  }
}

@Module({
  imports: [
    DatabaseModule.configure({ url, joinTransaction: true }),
    JobsModule.configure({ ...jobs, leaseMs: 3000 }),
  ],
  controllers: [Numbers],
})
class Root {}

const app = await createApp(Root, { closeOnSignals: true });
console.log(await app.listen());
