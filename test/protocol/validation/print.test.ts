import fc from 'fast-check'
import { expect, test } from 'vitest'
import { printDate, printString } from '../../../src/protocol/validation/print.js'
import { parseDate } from '../../../src/protocol/values/scalars.js'

const settings = { seed: 1, numRuns: 5000 }

test('a date prints as JSON.stringify prints it, and is read back', () => {
  const edges = [
    '1970-01-01',
    '2000-02-29',
    '2000-03-01',
    '2100-03-01',
    '2400-03-01',
    '+010000-01-01',
  ]
  const examples = edges.flatMap((day) =>
    [-1, 0].map((ms): [Date] => [new Date(Date.parse(day) + ms)]),
  )
  const usual = fc.date({ min: new Date(0), max: new Date('9999-12-31'), noInvalidDate: true })
  const dates = fc.oneof(fc.noBias(usual), fc.date({ noInvalidDate: true }))
  const property = fc.property(dates, (date) => {
    expect(printDate(date)).toBe(JSON.stringify(date))
    expect(parseDate(date.toISOString())).toEqual(date)
  })
  fc.assert(property, { ...settings, examples })
})

test('a string prints as JSON.stringify prints it', () => {
  const unit = fc.oneof(fc.nat(127), fc.nat(0xffff)).map((code) => String.fromCharCode(code))
  const property = fc.property(fc.string({ unit, maxLength: 50, size: 'max' }), (text) => {
    expect(`"${printString(text)}"`).toBe(JSON.stringify(text))
  })
  fc.assert(property, settings)
})
