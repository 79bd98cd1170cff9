import { Body, Controller, Depends, Get, HttpException, Module, Path, Post, UseGuards } from 'koa-mortise';
import { StorageModule, Transaction } from '../storage/storage-module.js';
import { currentUser } from '../users/access.js';
import { User } from '../users/models.js';
import { UsersModule } from '../users/users-module.js';
import { Dataset, Datasets } from './datasets.js';

@Controller('/dataset')
@UseGuards(currentUser)
class DatasetsController {
  constructor(
    private readonly datasets: Datasets,
    @Depends(currentUser) private readonly user: User,
  ) {}

  @Get('/', { response: [Dataset] })
  list(): Promise<Dataset[]> {
    return this.datasets.visibleTo(this.user);
  }

  @Post('/', { status: 201, response: Dataset })
  create(@Body() dataset: Dataset, @Depends(Transaction) tx: Transaction): Promise<Dataset> {
    return this.datasets.create(tx, dataset, this.user);
  }

  @Get('/:dataset', { response: Dataset })
  async read(@Path('dataset') name: string): Promise<Dataset> {
    const [dataset] = await this.datasets.visibleTo(this.user, name);
    if (!dataset) throw new HttpException(this.user.role === 'admin' ? 404 : 403);
    return dataset;
  }
}

@Module({ imports: [StorageModule, UsersModule], providers: [Datasets], controllers: [DatasetsController] })
export class DatasetsModule {}
