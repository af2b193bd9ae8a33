// The paths through a backend that the soak exercises. Each checks the reply that it gets.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { $ } from 'shrpc'
import { batch } from 'shrpc/client'
import { loadClient } from './paths.js'

const app = await loadClient('shrpc-load')

/** Live keys and Idempotency-Keys come round again, because a backend rightly remembers new ones. */
const distinctKeys = 499

const nextValue = async (iterable) => (await iterable[Symbol.asyncIterator]().next()).value

function calls(options) {
  const rows = app.makeRows(50)
  const batched = { ...options, middleware: [batch()] }
  return {
    'a call': async (id) => assert.equal(await $(app.add, options)(id, 1), id + 1),
    'a route': async (id) => assert.equal(await $(app.byRoute, options)(id), id),
    'a batch': async (id) => assert.equal(await $(app.add, batched)(id, 1), id + 1),
    async '50 rows'(id) {
      const sent = rows.map((row) => ({ ...row, id }))
      assert.deepEqual(await $(app.echo, options)(sent), sent)
    },
    async 'an upload'(id) {
      const file = new File([Buffer.alloc(id % 50_000)], 'a')
      assert.equal(await $(app.upload, options)(file), file.size)
    },
    async 'a replayed call'(id) {
      const key = id % distinctKeys
      const headers = { 'idempotency-key': `${key}` }
      assert.equal(await $(app.once, { ...options, headers })(key), key)
    },
    'an exception': () => assert.rejects($(app.fail, options)(), { status: 500, code: 'INTERNAL' }),
  }
}

function longLived(options) {
  return {
    async 'a stream'(id) {
      for await (const value of $(app.follow, options)()) {
        if (value === 0) await $(app.publish, options)(id)
        if (value === id) return
      }
      assert.fail('The stream ended before its event')
    },
    async 'a channel'(id) {
      const channel = $.connect(app.double, options)()
      await channel.send(id)
      assert.equal(await nextValue(channel), id * 2)
      channel.close()
    },
    async 'a live query'(id) {
      const slot = id % distinctKeys
      const results = $.live(app.read, options)(slot)
      await results.next()
      const [{ value }] = await Promise.all([results.next(), $(app.write, options)(slot, id)])
      await results.return()
      assert.equal(value % distinctKeys, slot)
    },
  }
}

function inProcess(options, origin, signal) {
  const render = (path) => async (id) => {
    const page = await fetch(`${origin}${path}?${id}`)
    assert.equal(await page.text(), `<p>${id + 1}</p>`)
  }
  const idleChannels = []
  signal.addEventListener('abort', () => idleChannels.forEach((channel) => channel.close()))
  return {
    "a server render, from Node's request": render('/node'),
    'a server render, from a web Request': render('/web'),
    'a server render, with backend.local': render('/local'),
    'a nested call': async (id) => assert.equal(await $(app.nested, options)(id), id + 1),
    async 'a nested call from an open channel'(id) {
      const channel = idleChannels.pop() ?? $.connect(app.nestedForEach, options)()
      await channel.send(id)
      assert.equal(await nextValue(channel), id + 1)
      idleChannels.push(channel)
    },
  }
}

function refusals({ url }) {
  const refused = (status, path, body, extraHeaders) => async () => {
    const headers = { 'content-type': 'application/json', ...extraHeaders }
    const reply = await fetch(url + path, { method: 'POST', headers, body })
    assert.deepEqual([reply.status, (await reply.json()).isOk], [status, false])
  }
  return {
    'malformed JSON': refused(400, '/calls/add', '[1,'),
    'a wrong argument': refused(400, '/calls/add', '[1,"2"]'),
    'too deep a body': refused(400, '/load/echo', '['.repeat(5000) + ']'.repeat(5000)),
    'a cross-site call': refused(403, '/calls/add', '[1,2]', { origin: 'null' }),
    'an unknown function': refused(404, '/constructor', '[]'),
  }
}

function abandoned({ url }, port) {
  async function sendAndDrop(path, body, { type = 'application/json', length = body.length } = {}) {
    const socket = connect(port, '127.0.0.1')
    await once(socket, 'connect')
    const head = `POST /api${path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: ${type}`
    socket.write(`${head}\r\nContent-Length: ${length}\r\n\r\n${body}`)
    await setTimeout(5)
    socket.resetAndDestroy()
  }
  const filePart = '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
  const form = { type: 'multipart/form-data; boundary=b', length: 1e6 }
  return {
    'an abandoned body': () => sendAndDrop('/calls/add', '[1,', { length: 100 }),
    'an abandoned upload': () => sendAndDrop('/load/upload', filePart + 'a'.repeat(1e5), form),
    'an abandoned stream': () => sendAndDrop('/load/follow', '[]'),
    'an abandoned call that never returns': (id) =>
      sendAndDrop('/soak/neverReturns', JSON.stringify([`${id}`.padEnd(2000)])),
    async 'an abandoned live query'() {
      const headers = { 'content-type': 'application/json', 'shrpc-live': '1' }
      const run = await fetch(`${url}/soak/read`, { method: 'POST', headers, body: '[-1]' })
      await sendAndDrop('/@live', JSON.stringify([(await run.json()).live]))
    },
  }
}

/**
 * Returns each path as a function of a unique number, which it sends so that a reply meant for
 * another call is noticed. `signal` closes the connections that paths keep open between runs.
 */
export function soakPaths({ url: origin, port }, signal) {
  const options = { url: `${origin}/api` }
  return {
    ...calls(options),
    ...longLived(options),
    ...inProcess(options, origin, signal),
    ...refusals(options),
    ...abandoned(options, port),
  }
}
