import { Controller, Get, Module, Path } from 'koa-mortise';

class Mailer {}

@Controller()
class Faulty {
  @Get() get(_mailer: Mailer, @Path('id') _id: string) {}
}

@Module({ controllers: [Faulty] })
export class BrokenModule {}

@Module()
export class OtherModule {}
