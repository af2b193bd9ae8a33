// A real backend whose functions wait until the test answers them.
import { configure } from 'shrpc'
import { afterAll, beforeEach, expect } from 'vitest'
import { compile } from '../support/compile.js'
import { serve } from '../support/serve.js'

const source = `
import { lib, ShrError, type Call } from 'shrpc'

const ask = <T>(...args: unknown[]) =>
  lib<(call: Call, args: unknown[]) => Promise<T>>('Test')(lib<Call>('Call'), args)

export async function names(list: string) {
  return ask<string[]>(list)
}
export async function find(id: number) {
  if (id < 0) return new ShrError('MISSING', 'No such row', { status: 404, data: { id } })
  return ask<{ at: Date; big?: bigint; tags?: Map<string, Set<Date>> } | null | undefined>(id)
}
export async function search(filter: { words: string[] }) {
  return ask<string[]>(filter)
}
/** @idempotent */
export async function count() {
  return ask<number>()
}
export async function add(list: string, name: string) {
  return ask<number>(list, name)
}
export async function* ticks(from: number) {
  for (let batch; (batch = await ask<Date[] | null>(from)); ) yield* batch
}
`

export interface Asked {
  name: string
  args: unknown[]
  headers: Record<string, string>
  signal: AbortSignal
  answer(result?: unknown): void
  fail(error: unknown): void
}

/** Call it at the top of a test file. `more` is added to the shared file. */
export async function startBackend(more = '') {
  const { project, functions, stubs } = await compile({ 'src/api.shr.ts': source + more })
  const asked: Asked[] = []
  let taken = 0
  const useValue = ({ name, headers, signal }, args) =>
    new Promise((answer, fail) => asked.push({ name, args, headers, signal, answer, fail }))
  const container = (await import('tsyringe')).container.createChildContainer()
  container.register('Test', { useValue })
  const server = await serve({ functions, container })
  configure({ url: server.url })

  beforeEach(() => {
    asked.splice(0).forEach((it) => it.answer(null))
    taken = 0
  })
  afterAll(async () => {
    await server.close()
    project.remove()
  })

  /** The next call to reach a function. */
  async function next(): Promise<Asked> {
    const index = taken++
    await expect.poll(() => asked[index], { interval: 5 }).toBeDefined()
    return asked[index]
  }
  return {
    api: await stubs('src/api.shr.ts'),
    functions,
    server,
    asked,
    next,
    answer: async (result?: unknown) => (await next()).answer(result),
    /** A round trip that begins now, so that any request sent before it has arrived too. */
    async quiet() {
      await new Promise((resolve) => setTimeout(resolve))
      await server.post('/api/find', [-1])
    },
  }
}
