import fc from 'fast-check'
import { expect, test } from 'vitest'
import {
  escapeId,
  printEnd,
  printValue,
  unescapeId,
} from '../../../src/protocol/sse/print-events.js'
import { createEventParser, readEvents } from '../../../src/protocol/sse/read-events.js'
import { collect } from '../../support/channels.js'

const text = fc.string({
  unit: fc.constantFrom('\r', '\n', '\0', ':', ' ', '%', 'é', '😀', '\u2028', 'shrpc.end', 'a'),
  minLength: 1,
})

function inPieces(whole: string, size: number): Response {
  const bytes = Buffer.from(whole)
  const count = Math.ceil(bytes.length / size)
  const pieces = Array.from({ length: count }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  )
  return new Response((ReadableStream as any).from(pieces))
}

test('any ids, names and values survive, however the bytes are split', async () => {
  const events = fc.array(fc.record({ id: text, name: text, value: text }), { maxLength: 4 })
  const survives = fc.asyncProperty(events, fc.integer({ min: 1, max: 40 }), async (all, size) => {
    const printed = all.map(({ id, name, value }) =>
      printValue({ json: JSON.stringify(value), revive: undefined }, escapeId(id), name),
    )
    const ids: string[] = []
    const response = inPieces(printed.join('') + printEnd(), size)
    const values = await collect(readEvents(response, undefined, (eventId) => ids.push(eventId)))
    expect(values).toEqual(all.map((event) => event.value))
    expect(ids.map(unescapeId)).toEqual(all.map((event) => event.id))
    expect(ids.join('')).toMatch(/^[!-~]*$/)
  })
  await fc.assert(survives, { seed: 1, numRuns: 100 })
})

test('CRLF and comments are read, and an unfinished event is not', () => {
  expect(createEventParser()('id:1\r\n: note\r\ndata: 2\r\n\r\ndata: 3\n')).toEqual([
    { id: '1', data: '2' },
  ])
})

test.each([
  ['data: 1\n\n', 'NETWORK'],
  ['data: {\n\n', 'BAD_REPLY'],
])('%j fails with %s', async (body, code) => {
  await expect(collect(readEvents(new Response(body)))).rejects.toMatchObject({ code })
})
