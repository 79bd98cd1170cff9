import { Transform } from 'class-transformer';
import fc from 'fast-check';
import { Field, Int } from 'koa-mortise';
import { expect, test } from 'vitest';
import { reportOf, textOf } from './answering.js';

const SEED = 19;
const sample = (values, numRuns = 3000) => fc.sample(values, { seed: SEED, numRuns });

const scaled = (scale) => fc.maxSafeInteger().map((whole) => (whole % (2 ** 32 * scale)) / scale);
const anyUnit = fc.integer({ min: 0, max: 0xffff }).map((unit) => String.fromCharCode(unit));
const dates = fc.date({
  min: new Date('0000-01-01T00:00:00Z'),
  max: new Date('9999-12-31T23:59:59.999Z'),
  noInvalidDate: true,
});

test.for([
  ['doubles', Number, sample(fc.double({ noNaN: true, noDefaultInfinity: true }))],
  ['decimals', Number, [10, 100, 1000, 10_000].flatMap((scale) => sample(scaled(scale)))],
  ['edges', Number, [-0, 0.001, -0.01, 0.0005, 0.1 + 0.2, 1.005, 2 ** 31 - 1, 2 ** 31, 1e21]],
  ['integers', Int, [...sample(fc.integer()), ...sample(fc.maxSafeInteger())]],
  ['ASCII', String, sample(fc.string({ unit: 'binary-ascii', maxLength: 8 }))],
  ['long texts', String, sample(fc.string({ maxLength: 150, size: 'max' }))],
  ['texts with lone surrogates', String, sample(fc.string({ unit: anyUnit }))],
  ['texts of every script', String, sample(fc.string({ unit: 'grapheme' }))],
  ['dates', Date, sample(dates)],
])('a long list of %s is written as JSON.stringify writes it', async ([, type, values]) => {
  expect(await textOf(values, [type])).toBe(JSON.stringify(values));
});

test('a date with no model is written as JSON.stringify writes it', async () => {
  const values = sample(dates);
  expect(await textOf(values)).toBe(JSON.stringify(values));
});

class Price {
  @Field()
  amount!: number;
}

class Line {
  @Field({ alias: 'größe "😀"' })
  size!: string;

  @Field()
  @Transform(({ value }) => value.amount, { toPlainOnly: true })
  price!: Price;
}

test('a part that is written apart, for its transform, keeps the text around it', async () => {
  const lines = sample(fc.record({ size: fc.string(), price: fc.record({ amount: fc.nat() }) }));
  const sent = lines.map(({ size, price }) => ({ 'größe "😀"': size, price: price.amount }));

  expect(await textOf(lines, [Line])).toBe(JSON.stringify(sent));
});

test('a key of any length is written whole', async () => {
  const alias = 'k'.repeat(40_000);
  class Wide {
    @Field({ alias })
    amount!: number;
  }

  expect((await textOf({ amount: 1 }, Wide)) === `{"${alias}":1}`).toBe(true);
});

test('a result that is refused halfway leaves nothing in the next', async () => {
  const secrets = Array(5000).fill('secret');

  expect(await reportOf([...secrets, {}], [String])).toContain('The response[]');
  expect(await textOf(['public'], [String])).toBe('["public"]');
});
