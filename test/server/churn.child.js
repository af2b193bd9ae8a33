// Run by churn.test.ts with --expose-gc. Both ends live here, so a leak at either one shows.
import { EventEmitter, getEventListeners, on, once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient } from 'shrpc/client'
import { nodeHandler } from 'shrpc/node'
import { createBackend } from 'shrpc/server'
import { attachWebSocket } from 'shrpc/ws'

const waveSize = 250

export async function churn(functions, stubs, total) {
  const source = new EventEmitter().setMaxListeners(0)
  const counts = { started: 0, finallies: 0, running: 0, errors: 0 }

  async function* listen(call) {
    counts.started++
    try {
      const events = on(source, 'tick', { signal: call.signal })
      yield 'ready'
      for await (const [text] of events) yield text
    } finally {
      counts.finallies++
    }
  }
  async function relay(call, channel) {
    for await (const text of listen(call)) await channel.send(text)
  }
  const provide = (call, next) => {
    counts.running++
    call.onFinish(() => counts.running--)
    call.provide('Script', call.kind === 'stream' ? listen : relay)
    return next()
  }

  const onError = () => counts.errors++
  const backend = createBackend({
    functions,
    perCall: ['Script'],
    guards: { member: () => true },
    middleware: [provide],
    onError,
  })
  const server = createServer(nodeHandler(backend))
  attachWebSocket(server, backend)
  const sockets = new Set()
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))))
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 2 * waveSize }), 'listening')
  const { signal } = new AbortController()
  EventEmitter.setMaxListeners(0, signal)
  const url = `http://127.0.0.1:${server.address().port}/api`
  const $ = createClient({ url, signal, reconnect: false })

  /** Its callers either leave in good order, or are cut off. */
  async function wave(isCut) {
    const streams = Array.from({ length: waveSize }, () => $(stubs.texts)())
    const channels = Array.from({ length: waveSize }, () => $.connect(stubs.talk)())
    const readers = [...streams, ...channels].map((source) => source[Symbol.asyncIterator]())
    await Promise.all(readers.map((reader) => reader.next()))
    const waiting = Promise.allSettled(readers.map((reader) => reader.next()))
    if (isCut) for (const socket of sockets) socket.destroy()
    else {
      for (const stream of streams) stream.return()
      for (const channel of channels) channel.close()
    }
    await waiting
    while (counts.running > 0) await sleep(20)
    // Those that `fetch` keeps for later.
    for (const socket of sockets) socket.destroy()
    while (sockets.size > 0) await sleep(20)
  }

  async function measure() {
    for (let round = 0; round < 4; round++) await sleep(300).then(() => globalThis.gc())
    return {
      heap: process.memoryUsage().heapUsed,
      listeners: source.listenerCount('tick') + getEventListeners(signal, 'abort').length,
      serverListeners: server.eventNames().map((name) => server.listenerCount(name)),
      timers: process.getActiveResourcesInfo().filter((resource) => resource === 'Timeout').length,
    }
  }

  // Warms up, so that compiled code is not taken for a leak.
  await wave(false)
  await wave(true)
  const before = await measure()
  Object.assign(counts, { started: 0, finallies: 0 })
  for (let index = 0; index < total / waveSize; index++) await wave(index % 2 === 1)
  const after = await measure()
  // This hangs if the backend still counts any call as running.
  await backend.close({ deadline: Infinity })
  server.close().closeAllConnections()
  return { before, after, counts }
}
