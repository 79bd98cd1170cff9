import { setImmediate } from 'node:timers/promises';
import { unguard } from '../spreadsheets/formula-guard.js';
import { isFilled } from '../spreadsheets/sheet.js';
import { BadInput } from '../tables/bad-input.js';
import {
  type Column,
  type ColumnType,
  MAX_COLUMNS,
  type Value,
  noSuchColumn,
  positionOf,
  quote,
} from '../tables/columns.js';
import type { IncomingRow, Write } from '../tables/store/table-store.js';
import { ColumnSurvey } from './column-survey.js';
import type { Source, SourceRow } from './source.js';
import { type SurveyedColumn, spellingOf } from './spelling.js';
import { EXPECTED, type Spelling, toValue } from './values.js';

export interface ImportOptions extends Spelling {
  readonly mergeOn: readonly string[];
  /** Each is `COLUMN:TYPE`. */
  readonly types: readonly string[];
}

const MAX_NAME_LENGTH = 200;

/** Surveys a source, and gives its rows as values of the table's columns, or of new ones if there is no table. */
export async function prepareWrite(
  source: Source,
  existing: readonly Column[] | undefined,
  options: ImportOptions,
  signal: AbortSignal,
): Promise<Write> {
  checkNames(source, existing);
  const named = source.names.map((name) => existing?.[positionOf(existing, name)] ?? { name, type: undefined });
  const chosenTypes = readTypes(options.types, named);
  const keys = options.mergeOn.map((name) => find(named, name, 'merge_on'));

  const surveys = named.map(() => new ColumnSurvey(source.typed, options.dateOrder));
  let count = 0;
  for await (const rows of paced(source, signal)) {
    for (const { line, cells } of rows) surveys.forEach((survey, at) => survey.add(cells[at], line));
    count += rows.length;
  }
  if (count === 0 && !existing && chosenTypes.size < Math.max(named.length, 1)) {
    throw new BadInput('There are no rows from which to make a table');
  }

  const sent = surveys.map((survey, at): SurveyedColumn => ({
    name: named[at]!.name,
    type: named[at]!.type ?? chosenTypes.get(at) ?? survey.type,
    survey,
  }));
  const columns = existing ?? sent.map(({ name, type }) => ({ name, type }));
  const targets = sent.map(({ name }) => positionOf(columns, name));
  const spellings = sent.map((column) => (source.typed ? {} : spellingOf(column, sent, options, source.usualDecimal)));

  function convert({ line, cells }: SourceRow): IncomingRow {
    const values = new Array<Value | undefined>(columns.length).fill(undefined);
    sent.forEach(({ name: column, type }, at) => {
      const cell = cells[at];
      let value: Value | undefined = isFilled(cell) ? toValue(cell, type, spellings[at]!) : cell;
      if (value === undefined && isFilled(cell)) {
        const canChoose = !existing && type !== 'text';
        const advice = canChoose ? `. Correct it, or send type=${column}:text` : '';
        throw new BadInput(`${quote(cell)} is not ${EXPECTED[type]}${advice}`, {
          line,
          column,
          option: canChoose ? 'type' : undefined,
        });
      }
      if (!isFilled(value) && keys.includes(at)) throw new BadInput('A key cannot be empty', { line, column });
      if (typeof value === 'string' && !source.typed) value = unguard(value);
      values[targets[at]!] = value;
    });
    return { line, values };
  }

  async function* rows(): AsyncGenerator<IncomingRow[]> {
    for await (const batch of paced(source, signal)) yield batch.map(convert);
  }
  return { columns, keys: [...new Set(keys)].map((at) => targets[at]!), rows: rows() };
}

/** Lets other requests run between batches, and gives up if this one's client has left. */
async function* paced(source: Source, signal: AbortSignal): AsyncGenerator<readonly SourceRow[]> {
  for await (const rows of source.rows()) {
    signal.throwIfAborted();
    yield rows;
    await setImmediate();
  }
}

function checkNames({ names, headerLine: line }: Source, existing: readonly Column[] | undefined): void {
  if (names.length > MAX_COLUMNS) throw new BadInput(`A table has at most ${MAX_COLUMNS} columns`, { line });
  if (names.some((name) => name === '' || name.length > MAX_NAME_LENGTH || /[\p{Cc}\p{Surrogate}]/u.test(name))) {
    throw new BadInput(`A column's name must be 1 to ${MAX_NAME_LENGTH} printable characters`, { line });
  }
  const columns = names.map((name) => ({ name }));
  for (const [at, column] of names.entries()) {
    if (positionOf(columns, column) < at) throw new BadInput('Two columns have this name', { line, column });
    if (existing && positionOf(existing, column) < 0)
      throw new BadInput(noSuchColumn(existing, column), { line, column });
  }
}

function readTypes(
  choices: readonly string[],
  columns: readonly { name: string; type?: ColumnType }[],
): Map<number, ColumnType> {
  const types = new Map<number, ColumnType>();
  for (const choice of choices) {
    const colon = choice.lastIndexOf(':');
    const [at, type] = [find(columns, choice.slice(0, colon), 'type'), choice.slice(colon + 1) as ColumnType];
    const { name: column, type: fixed = type } = columns[at]!;
    if (fixed !== type) throw new BadInput(`The column's type is already ${fixed}`, { column, option: 'type' });
    types.set(at, type);
  }
  return types;
}

function find(columns: readonly { name: string }[], name: string, option: string): number {
  const at = positionOf(columns, name);
  if (at < 0)
    throw new BadInput(`${option} must name a column that is sent. ${noSuchColumn(columns, name)}`, { option });
  return at;
}
