import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseBytes, parseDate, parseUrl } from '../../../src/protocol/values/scalars.js'

test.each([
  '2024-03-05T10:30:00+0000',
  '2024-03-05 10:30:00Z',
  '2024-03-05 12:30:00.000456+02',
  '2024-03-05 05:00:00 -0530',
  '2024-03-05 10:30:00 UTC',
  '2024-03-05t10:30z',
  '2024-03-05T10:30:00,0Z',
  '2024-03-05T11:30+01:00[Europe/Paris]',
])('parseDate accepts %s', (text) => {
  expect(parseDate(text)).toEqual(new Date('2024-03-05T10:30:00Z'))
})

test.each([
  '2024-03-05 10:30:00',
  '2024-03-05T10:30:00 0000',
  '2024-02-30 10:30:00Z',
  '2024-03-05T24:00:00.000Z',
  '2024-03-05T10:60:00.000Z',
  '2024-03-05T10:30:60.000Z',
  '2024-03-05T10:30:0a.000Z',
  '2024-03-05T10:30:00.00/Z',
  '2024-03-05T10:30:00+2400',
  'March 5, 2024 10:30 UTC',
])('parseDate rejects %s', (text) => {
  expect(parseDate(text)).toBeUndefined()
})

test('parseDate reads what toISOString prints', () => {
  const recent = { min: new Date('0000-01-01T00:00:00Z'), max: new Date('9999-12-31T00:00:00Z') }
  const dates = fc.oneof(
    fc.date({ noInvalidDate: true }),
    fc.date({ ...recent, noInvalidDate: true }),
  )
  const property = fc.property(dates, (date) => {
    expect(parseDate(date.toISOString())).toEqual(date)
  })
  fc.assert(property, { seed: 1, numRuns: 3000 })
})

test.each(['+/8AAQ==', '+/8AAQ', '-_8AAQ', '+/8A\r\nAQ==\r\n', '+/8A\n  AQ=='])(
  'parseBytes accepts %j',
  (text) => expect(parseBytes(text)).toStrictEqual(Uint8Array.of(251, 255, 0, 1)),
)

test.each(['A', ' /8AAQ==', 'AQ=', 'AQ==AQ==', '===='])('parseBytes rejects %j', (text) => {
  expect(parseBytes(text)).toBeUndefined()
})

const long = 'a'.repeat(600)

test.each([
  [`https://${long}`, false],
  [` ht\ttps:\\${long}`, false],
  [`file://${long}`, false],
  [`https://user:${long}@example.com/${long}?${long}`, true],
  [`file:///${long}`, true],
  [`data:text/plain,${long}`, true],
])('parseUrl bounds only the host (%#)', (text, isAccepted) => {
  expect(parseUrl(text) !== undefined).toBe(isAccepted)
})
