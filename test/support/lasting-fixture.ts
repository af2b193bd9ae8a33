import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { serveChannels } from './channels.js'
import { compile } from './compile.js'
import { scriptedHeader, withScript, type Script } from './scripted.js'

export const lastingSource = `${scriptedHeader}
  const wrap = <F>(fn: F) => fn
  type Rich = { at: Date; n: bigint; tags: Set<string>; bytes?: Uint8Array } | undefined
  type News = { type: 'joined'; who: string } | { type: 'error' | 'a\\nid: 9' | 'shrpc.end' }

  export async function* numbers(n?: number): AsyncGenerator<number> { return yield* script(n) }
  export async function* texts(): AsyncGenerator<string> { yield* script() }
  export async function* rich(): AsyncGenerator<Rich> { yield* script() }
  /** @route GET /news/{room} */
  export async function* news(room: string): AsyncGenerator<News> { yield* script(room) }
  /** @guard member */
  export async function* secrets(): AsyncGenerator<number> { yield* script() }
  export const wrappedStream = wrap(numbers)
  /** @idempotent */
  export const wrappedCall = wrap(async (n: number): Promise<number> => script(n))

  export async function talk(channel: Channel<string, string>, room?: string) {
    return script(channel, room) as void
  }
  export async function richTalk(channel: Channel<Rich | string | Date, Rich | string | Date>, since: Date | string) {
    await script(channel, since)
  }
  export async function bytes(channel: Channel<Uint8Array, Uint8Array>) { await script(channel) }
  export async function ticker(channel: Channel<never, number>) { await script(channel) }
  /** @route GET /rooms/{id} */
  export async function room(channel: Channel<{ text: string }, unknown>, id: number, nick?: string) {
    await script(channel, id, nick)
  }
  /** @guard member */
  export async function club(channel: Channel<string, string>) { await script(channel) }
`

const guards = { member: (call) => call.headers.authorization === 'Bearer member' }

/** Compiles streams and channels once for a test file. `start` serves them for one test. */
export function lastingFixture() {
  const fixture = {
    fns: undefined as any,
    compiled: undefined as unknown as Awaited<ReturnType<typeof compile>>,
    options: (script: Script, options = {}) =>
      withScript(script, { functions: fixture.compiled.functions, guards, ...options }),
    async start(script: Script, options = {}, socketOptions = {}) {
      const served = await serveChannels(fixture.options(script, options), socketOptions)
      onTestFinished(() => served.close())
      return served
    },
  }
  beforeAll(async () => {
    fixture.compiled = await compile({ 'src/a.shr.ts': lastingSource })
    fixture.fns = await fixture.compiled.stubs('src/a.shr.ts')
  })
  afterAll(() => fixture.compiled?.project.remove())
  return fixture
}

export async function echo(_call: unknown, channel: any) {
  for await (const message of channel) await channel.send(message)
}

export const quickly = { reconnect: { delay: 1, maxDelay: 20 } }
