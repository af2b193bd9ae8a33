// Writes one of each kind of Redis record through a backend, and copies records in and out of Redis.
import { post } from '../support/serve.js'

export const asMember = { authorization: 'Bearer member' }

async function ticketFor(url: string, name: string): Promise<string> {
  const { body } = await post(`${url}/shop/count`, [name], { 'shrpc-live': '1' })
  return body.live
}

/** Subscribes to a topic, and returns the event id from which a stream would resume. */
async function resumeIdFor(url: string, topic: string): Promise<string> {
  const response = await fetch(`${url}/shop/follow`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify([topic]),
  })
  let text = ''
  for await (const chunk of response.body!.pipeThrough(new TextDecoderStream())) {
    text += chunk
    if (text.includes('"ready"')) break
  }
  return /^id: (.+)$/m.exec(text)![1]
}

/** Makes the backend at `url` store its records. Returns what its callers hold afterwards. */
export async function writeRecords(url: string) {
  const resumeId = await resumeIdFor(url, 'news')
  for (const text of ['first', 'second']) await post(`${url}/shop/publish`, ['news', text])

  const tickets = {
    unchanged: await ticketFor(url, 'pears'),
    changed: await ticketFor(url, 'figs'),
  }
  await post(`${url}/shop/increment`, ['figs'], { ...asMember, 'idempotency-key': 'paid' })
  await post(`${url}/shop/decline`, ['plums'], { ...asMember, 'idempotency-key': 'declined' })
  const batched = { name: 'shop/increment', args: ['dates'] }
  await post(`${url}/`, [batched], { ...asMember, 'idempotency-key': 'batched' })

  for (const n of [1, 2]) await post(`${url}/shop/add`, [n], { cookie: 'limited=ada' })
  return { resumeId, tickets }
}

/** Every key with its type and content, as JSON. `DUMP` would tie the sample to a Redis version. */
export async function exportRecords(redis) {
  const readers = { string: ['GET'], hash: ['HGETALL'], stream: ['XRANGE', '-', '+'] }
  const records = {}
  for (const key of (await redis.command('KEYS', '*')).sort()) {
    const type = await redis.command('TYPE', key)
    const [command, ...args] = readers[type]
    records[key] = { type, value: await redis.command(command, key, ...args) }
  }
  return records
}

export async function importRecords(redis, records) {
  for (const [key, { type, value }] of Object.entries<any>(records)) {
    if (type === 'string') await redis.command('SET', key, value)
    if (type === 'hash') await redis.command('HSET', key, ...value)
    if (type === 'stream') {
      for (const [id, fields] of value) await redis.command('XADD', key, id, ...fields)
    }
    await redis.command('EXPIRE', key, 3600)
  }
}
