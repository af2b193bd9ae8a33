// The functions that the guarantees are tested on. Each operation exists in every form that a way
// in needs, and each form hands over to a script that the test supplies.
import { scriptedHeader } from '../support/scripted.js'

/** Each operation, and its tags. */
const operations = {
  open: [],
  guarded: ['@guard member'],
  memoized: ['@memoize', '@guard member'],
  once: ['@idempotent', '@guard member'],
}

export type Operation = keyof typeof operations

/** A script gets the call, which a memoized function may not read. */
const bodyOf = (name: string) =>
  name === 'memoized' ? `lib<any>('Shared')(value)` : 'script(value)'

const plainCall = (name: string) =>
  `async function ${name}(value: Value): Promise<Value> { return ${bodyOf(name)} }`

const forms = {
  call: { tags: () => ['@tool'], declare: plainCall },
  get: { tags: (name) => [`@route GET /routes/${name}`], declare: plainCall },
  put: { tags: (name) => [`@route PUT /routes/${name}`], declare: plainCall },
  rest: { tags: (name) => [`@rest POST /plain/${name}`], declare: plainCall },
  // Each refresh comes with a write to `always`, which must not evict the memoized result.
  live: { tags: (name) => [name === 'memoized' ? '@live' : '@live always'], declare: plainCall },
  stream: {
    tags: () => ['@tool'],
    declare: (name) =>
      `async function* ${name}(value: Value): AsyncGenerator<Value> { yield await script(value) }`,
  },
  channel: {
    tags: () => [],
    declare: (name) =>
      `async function ${name}(channel: Channel<never, Value>, value: Value) {
        await channel.send(await script(value))
      }`,
  },
}

export type Form = keyof typeof forms

/** Forms whose runs are never replayed, and that so have no `once` operation. */
const withoutReplay = ['live', 'stream', 'channel']

/** Forms that only read, and that so have a `memoized` operation. */
const reads = ['call', 'get', 'rest', 'live']

const header = `${scriptedHeader}
  interface Value {
    text?: string
    at?: Date
    big?: bigint
    sizes?: Map<string, number>
    inner?: Value
  }
  function unexported() { return 'a secret in the body' }
`

function sourceOf(form: Form) {
  const { tags, declare } = forms[form]
  const functions = Object.entries(operations)
    .filter(([name]) => name !== 'once' || !withoutReplay.includes(form))
    .filter(([name]) => name !== 'memoized' || reads.includes(form))
    .map(([name, ownTags]) => {
      const comment = ['/**', ...ownTags, ...tags(name), '*/'].join('\n')
      return `${comment}\nexport ${declare(name)}`
    })
  return [header, ...functions].join('\n')
}

/** Functions for the guarantees that concern one feature. */
const extras = `${header}
  import type { Events } from 'shrpc'

  /** @invalidates always */
  export async function touch() {}

  export async function secretive() { return unexported() }

  /** @guard member */
  export async function upload(files: File[]) { await script(files) }

  /** @route PATCH /users/{id} */
  export async function rename(id: number, name: string) { await script(id, name) }

  /**
   * @route GET /prices
   * @cache 60
   * @guard member
   * @live always
   */
  export async function prices(): Promise<Value> { return script() }

  /** @idempotent */
  export async function* streamOnce(): AsyncGenerator<Value> { yield await script() }

  export async function publish(topic: string, text: string) {
    await lib<Events>('Events').publish(topic, text)
  }

  export async function* feed(topic: string): AsyncGenerator<unknown> {
    const events = lib<Events>('Events').subscribe(topic)
    await events.ready
    yield 'ready'
    yield* events
  }

  export async function feedChannel(channel: Channel<never, unknown>, topic: string) {
    for await (const event of feed(topic)) await channel.send(event)
  }

  export async function echo(channel: Channel<string, string>) {
    for await (const message of channel) await channel.send(message)
  }
`

export const appFiles = {
  ...Object.fromEntries(
    Object.keys(forms).map((form) => [`src/${form}.shr.ts`, sourceOf(form as Form)]),
  ),
  'src/extras.shr.ts': extras,
}
