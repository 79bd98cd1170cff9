import { HttpException } from 'koa-mortise';

const UNIQUE_CODES: readonly unknown[] = ['23505', 'SQLITE_CONSTRAINT_UNIQUE', 'SQLITE_CONSTRAINT_PRIMARYKEY'];

/** Whether a statement broke a unique or primary key, on either kind of database. */
export function isUniqueViolation(error: unknown): boolean {
  return UNIQUE_CODES.includes(codeOf(error));
}

export function codeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code);
}

export function unavailable(cause: unknown): HttpException {
  return new HttpException(503, 'The database is unavailable', { headers: { 'retry-after': 1 }, cause });
}

export function busy(cause: unknown): HttpException {
  return new HttpException(503, 'The database is busy', { headers: { 'retry-after': 1 }, cause });
}

export function tooLarge(cause: unknown): HttpException {
  return new HttpException(422, 'A value is too large for the database', { cause });
}

export function lostTransaction(): Error {
  return new Error(
    'The database rolled the transaction back after a statement failed, and that error was caught. ' +
      'Let the error through, or roll back to a savepoint.',
  );
}

/** PostgreSQL refuses such text, and SQLite would cut it short when it is read. */
export function refuseNul(parameters: readonly unknown[]): void {
  for (const value of parameters) {
    if (Array.isArray(value)) refuseNul(value);
    else if (typeof value === 'string' && value.includes('\0')) {
      throw new HttpException(422, 'Text cannot hold the NUL character');
    }
  }
}
