// Good calls, bad requests and dropped connections, mixed. Every reply is checked.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { $ } from 'shrpc'
import { mebibytes, printTable } from '../harness/figures.js'
import { loadClient } from '../harness/paths.js'
import { startServer } from '../harness/server.js'

const { add, double, echo, fail, follow, makeRows, publish, upload } =
  await loadClient('shrpc-load')

/** Each takes a number that no other has, so that a reply to another call would be noticed. */
function actionsOn({ url: origin, port }) {
  const options = { url: `${origin}/api` }
  const rows = makeRows(50)
  const refused = (status, path, body, extra) => async () => {
    const headers = { 'content-type': 'application/json', ...extra }
    const reply = await fetch(options.url + path, { method: 'POST', headers, body })
    assert.deepEqual([reply.status, (await reply.json()).isOk], [status, false])
  }
  const dropped = (path, type, length, body) => async () => {
    const socket = connect(port, '127.0.0.1')
    await once(socket, 'connect')
    const head = `POST /api${path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: ${type}`
    socket.write(`${head}\r\nContent-Length: ${length}\r\n\r\n${body}`)
    await setTimeout(2)
    socket.resetAndDestroy()
  }
  const part = '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
  return [
    async (id) => assert.equal(await $(add, options)(id, 1), id + 1),
    async (id) => {
      const sent = rows.map((it) => ({ ...it, id }))
      assert.deepEqual(await $(echo, options)(sent), sent)
    },
    async (id) => {
      const file = new File([Buffer.alloc(id % 50_000)], 'a')
      assert.equal(await $(upload, options)(file), file.size)
    },
    async (id) => {
      for await (const value of $(follow, options)()) {
        if (value === 0) await $(publish, options)(id)
        if (value === id) return
      }
      assert.fail('The stream ended before its event')
    },
    async (id) => {
      const channel = $.connect(double, options)()
      await channel.send(id)
      assert.equal((await channel[Symbol.asyncIterator]().next()).value, id * 2)
      channel.close()
    },
    () => assert.rejects($(fail, options)(), { status: 500, code: 'INTERNAL' }),
    refused(400, '/calls/add', '[1,'),
    refused(400, '/calls/add', '[1,"2"]'),
    refused(400, '/load/echo', '['.repeat(5000) + ']'.repeat(5000)),
    refused(403, '/calls/add', '[1,2]', { origin: 'null' }),
    refused(404, '/constructor', '[]'),
    dropped('/calls/add', 'application/json', 100, '[1,'),
    dropped('/load/follow', 'application/json', 2, '[]'),
    dropped('/load/upload', 'multipart/form-data; boundary=b', 1e6, part + 'a'.repeat(1e5)),
  ]
}

export default async function soak({ minutes = 5 }) {
  const server = await startServer('servers/shrpc-load.js')
  const actions = actionsOn(server)
  const rows = []
  let count = 0
  for (let minute = 1; minute <= minutes; minute++) {
    const end = Date.now() + 60_000
    const work = async () => {
      while (Date.now() < end) await actions[++count % actions.length](count)
    }
    await Promise.all(Array.from({ length: 16 }, work))
    await setTimeout(500)
    const { heap, rss } = await server.usage({ collect: true })
    rows.push([minute, count.toLocaleString('en'), mebibytes(heap), mebibytes(rss)])
  }
  await server.stop()
  printTable('Soak, with no wrong reply', ['Minute', 'Actions so far', 'Heap', 'Resident'], rows)
}
