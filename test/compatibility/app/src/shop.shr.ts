import { lib, ShrError, type Call, type Channel, type Events, type Live } from 'shrpc'

type News = { text: string; at: Date }

const counts = new Map<string, number>()

export async function add(a: number, b = 1) {
  return a + b
}

export async function nothing() {}

export async function find(id: string) {
  if (id === 'crash') throw new Error('secret')
  return new ShrError('NOT_FOUND', 'No such item', { status: 404, data: { id, at: new Date(0) } })
}

/** @guard member */
export async function whoAmI() {
  return lib<Call>('Call').headers.authorization
}

/**
 * @route GET /items/{id}
 * @cache 60
 */
export async function getItem(id: string, since?: Date, tags: string[] = []) {
  return { id, since, tags }
}

/** @route PATCH /items/{id} */
export async function changeItem(id: number, changes: { name?: string; at?: Date }) {
  return { id, changes }
}

/** @route DELETE /items/{id} */
export async function removeItem(id: number, force?: boolean) {
  return { id, force }
}

export async function upload(form: { title: string; at: Date; files: File[] }) {
  const files = form.files.map(async (file) => [file.name, file.type, await file.text()])
  return { ...form, files: await Promise.all(files) }
}

export async function download(name: string) {
  return new File(['a,b'], name, { type: 'text/csv' })
}

/** @live */
export async function count(name: string) {
  lib<Live>('Live').dependsOn(`count:${name}`)
  return counts.get(name) ?? 0
}

/** @idempotent */
export async function increment(name: string) {
  const value = (counts.get(name) ?? 0) + 1
  counts.set(name, value)
  lib<Call>('Call').setCookie('last', name)
  await lib<Live>('Live').invalidate(`count:${name}`)
  return { value, at: new Date(0) }
}

/** @idempotent */
export async function decline(name: string) {
  counts.set(name, (counts.get(name) ?? 0) + 1)
  return new ShrError('DECLINED', 'Declined', { status: 402, data: { name } })
}

export async function* ticks(length: number, thenFail = false) {
  for (let n = 1; n <= length; n++) yield { n, at: new Date(n) }
  if (thenFail) throw new ShrError('STOPPED', 'Stopped', { status: 409, data: { length } })
}

export async function publish(topic: string, text: string) {
  await lib<Events>('Events').publish<News>(topic, { text, at: new Date(0) })
}

export async function* follow(topic: string): AsyncGenerator<News | 'ready'> {
  const news = lib<Events>('Events').subscribe<News>(topic)
  await news.ready
  yield 'ready'
  yield* news
}

/** @guard member */
export async function echo(channel: Channel<News | Uint8Array, News | Uint8Array>, first: Date) {
  await channel.send({ text: 'welcome', at: first })
  for await (const message of channel) {
    if ('text' in message && message.text === 'bye') return channel.close('as asked')
    await channel.send(message)
  }
}
