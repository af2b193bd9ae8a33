import { EventEmitter, on, once } from 'node:events'
import { get } from 'node:http'
import compression from 'compression'
import express from 'express'
import { lib, ShrError, type BackendLogger } from 'shrpc'
import { createClient } from 'shrpc/client'
import { expressMiddleware } from 'shrpc/express'
import { fetchHandler } from 'shrpc/fetch'
import { createBackend } from 'shrpc/server'
import { createCaller } from 'shrpc/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { collect } from '../../support/channels.js'
import { lastingFixture } from '../../support/lasting-fixture.js'
import { aborted, gate, settled } from '../../support/scripted.js'
import { listen } from '../../support/serve.js'

const fixture = lastingFixture()
const { start } = fixture

const end = 'id: shrpc.end\nretry: 100\nevent: shrpc.end\n\n'
const asEventSource = (more = {}) => ({ headers: { accept: 'text/event-stream', ...more } })
const postFor = (url: string) =>
  fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body: '[]' })

describe('the wire', () => {
  test('data is plain JSON, with marks beside it and undeclared keys dropped', async () => {
    const { url } = await start(async function* () {
      yield { at: new Date(0), n: 1n, tags: new Set(['a']), secret: 1 }
      yield undefined
    })
    const response = await postFor(`${url}/a/rich`)
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'text/event-stream; charset=utf-8',
      'cache-control': 'no-store, no-transform',
      'x-accel-buffering': 'no',
    })
    expect(await response.text()).toBe(
      ':\n\nrevive: {"at":"Date","n":"bigint","tags":"Set","bytes":"Uint8Array"}\n' +
        'data: {"at":"1970-01-01T00:00:00.000Z","n":"1","tags":["a"]}\n\n' +
        `revive: "undefined"\ndata: null\n\n${end}`,
    )
  })

  test('CR or LF in an id or a type forges no field', async () => {
    const { url } = await start(async function* (call) {
      call.setEventId('1\r\ndata: 0\n\n')
      yield { type: 'joined', who: 'a\ndata: 1' }
      call.setEventId('shrpc.end')
      yield { type: 'a\nid: 9' }
      yield { type: 'shrpc.end' }
    })
    expect(await (await fetch(`${url}/news/r`)).text()).toBe(
      ':\n\nid: 1%0D%0Adata:%200%0A%0A\nevent: joined\ndata: {"type":"joined","who":"a\\ndata: 1"}\n\n' +
        'id: %73hrpc.end\ndata: {"type":"a\\nid: 9"}\n\n' +
        `data: {"type":"shrpc.end"}\n\n${end}`,
    )
  })

  test('what a generator does before it first waits shapes the HTTP reply', async () => {
    const { url, post } = await start(
      async function* (call, n) {
        call.setCookie('seen', '1')
        lib<BackendLogger>('BackendLogger').log('looked')
        if (n) throw new ShrError('NOT_FOUND', 'No such room', { status: 404 })
        yield 1
      },
      { forwardLogs: true },
    )
    expect(await post('/a/numbers', [1])).toMatchObject({
      status: 404,
      body: { code: 'NOT_FOUND', log: ['looked'] },
    })
    expect((await postFor(`${url}/a/numbers`)).headers.get('set-cookie')).toMatch(/^seen=1/)
  })

  test('guards and argument checks refuse before the generator runs', async () => {
    const script = vi.fn()
    const { post } = await start(script)
    expect((await post('/a/secrets', [])).status).toBe(403)
    expect((await post('/a/numbers', ['1'])).body.code).toBe('INVALID_ARGUMENTS')
    expect(script).not.toHaveBeenCalled()
  })

  test('an EventSource that comes back without an id never runs the function again', async () => {
    const script = vi.fn(async function* () {})
    const { url } = await start(script)
    const back = (id: string) => fetch(`${url}/news/r`, asEventSource({ 'last-event-id': id }))
    const first = await fetch(`${url}/news/r`, asEventSource())
    expect(await first.text()).toBe(`id: shrpc.none\n\n${end}`)
    expect((await back('shrpc.end')).status).toBe(204)
    expect(await (await back('shrpc.none')).text()).toMatch(/^id: shrpc.end\n.*"code":"NETWORK"/s)
    expect(script).toHaveBeenCalledOnce()
  })

  test('heartbeats keep an idle connection open', async () => {
    const { url } = await start(
      async function* (call) {
        yield* (await aborted(call), [])
      },
      { heartbeat: 5 },
    )
    const { body } = await postFor(`${url}/a/numbers`)
    let text = ''
    for await (const piece of body!) if ((text += Buffer.from(piece)).length >= 12) break
    expect(text).toMatch(/^(:\n\n){4,}$/)
  })

  test.each([0, NaN, '5'])('a heartbeat of %s is refused', (heartbeat) => {
    expect(() => createBackend(fixture.options(vi.fn(), { heartbeat }))).toThrow('heartbeat')
  })
})

describe('the generator', () => {
  test('sees its own user on every step, and in its finally', async () => {
    const last: string[] = []
    const user = (call, next) => (call.provide('User', call.headers['x-user']), next())
    const { $ } = await start(
      async function* () {
        try {
          for (;;) yield lib<string>('User')
        } finally {
          last.push(lib('User'))
        }
      },
      { middleware: [user] },
    )
    const as = (name: string) =>
      collect($(fixture.fns.texts, { headers: { 'x-user': name } })(), 600)
    const seen = await Promise.all([as('ann'), as('bob')])
    expect(seen.map((users) => [...new Set(users)])).toEqual([['ann'], ['bob']])
    await expect.poll(() => last.toSorted()).toEqual(['ann', 'bob'])
  })

  test('100 clients leave while theirs wait: every finally runs, before onFinish', async () => {
    const source = new EventEmitter().setMaxListeners(0)
    const endings: string[][] = []
    const { $, logger } = await start(async function* (call) {
      const steps: string[] = []
      call.onFinish(() => endings.push([...steps, 'finish']))
      try {
        yield 0
        for await (const [n] of on(source, 'n', { signal: call.signal })) yield n
      } finally {
        await new Promise(setImmediate)
        steps.push('finally')
      }
    })
    const streams: any[] = Array.from({ length: 100 }, () => $(fixture.fns.numbers)())
    await Promise.all(streams.map((stream) => stream.next()))
    await expect.poll(() => source.listenerCount('n')).toBe(100)
    await Promise.all(streams.map((stream) => stream.return()))
    await expect.poll(() => endings).toEqual(Array(100).fill(['finally', 'finish']))
    expect(source.listenerCount('n')).toBe(0)
    expect(logger.errors).toEqual([])
  })

  test('one that ignores the signal is cleaned up without it, and stops at its next yield', async () => {
    const [wait, finished, ended] = [gate(), gate(), gate<boolean>()]
    const { $ } = await start(async function* (call) {
      let wentOn = false
      call.onFinish(() => finished.open())
      try {
        yield 1
        yield (await wait.opened, 2)
        wentOn = true
      } finally {
        ended.open(wentOn)
      }
    })
    await collect($(fixture.fns.numbers)() as any, 1)
    await finished.opened
    wait.open()
    expect(await ended.opened).toBe(false)
  })

  test('waits for a slow reader, which then misses nothing', async () => {
    const total = 2000
    let made = 0
    const { url } = await start(async function* () {
      while (made < total) yield { type: 'joined', who: `${made++}`.padEnd(32_768) }
    })
    const [response] = await once(get(`${url}/news/r`), 'response')
    expect(await settled(() => made)).toBeLessThan(total / 2)
    const text = Buffer.concat(await response.toArray()).toString()
    const seen = [...text.matchAll(/"who":"(\d+)/g)].map((match) => +match[1]!)
    expect(seen).toEqual(Array.from({ length: total }, (_, index) => index))
  })

  test('a value that breaks its type is masked and logged once, and ends the generator', async () => {
    const ended = gate()
    const { $, logger } = await start(async function* () {
      try {
        yield* [1, 'secret', 3]
      } finally {
        ended.open()
      }
    })
    const error = await collect($(fixture.fns.numbers)() as any).catch((reason) => reason)
    expect(error).toMatchObject({ code: 'INTERNAL', status: 500 })
    expect(error.message).toMatch(/^Internal error/)
    await ended.opened
    expect(logger.errors).toHaveLength(1)
  })

  test('backend.close() ends it with UNAVAILABLE', async () => {
    const { $, backend } = await start(async function* (call) {
      yield 1
      await aborted(call)
    })
    const stream: any = $(fixture.fns.numbers)()
    await stream.next()
    await backend.close({ deadline: Infinity })
    await expect(stream.next()).rejects.toMatchObject({ code: 'UNAVAILABLE', status: 503 })
  })
})

const hosts = {
  async 'Express with compression()'(options) {
    const app = express().use(compression({ threshold: 0 }))
    const served = await listen(app.use('/api', expressMiddleware(createBackend(options))))
    onTestFinished(served.close)
    return createClient({ url: `${served.origin}/api` })
  },
  fetchHandler(options) {
    const handler = fetchHandler(createBackend(options))
    const fetch = (url, init) => handler(new Request(url, init))
    return createClient({ url: 'http://127.0.0.1/api', fetch })
  },
  'backend.local': (options) => createClient(createBackend(options).local(() => ({}))),
  createCaller,
}

test.each(Object.entries(hosts))('%s: each value arrives when yielded', async (_, host) => {
  const [seen, ended] = [gate(), gate()]
  const script = async function* (call, fails) {
    try {
      yield 1
      await seen.opened
      if (fails) throw new ShrError('GONE', 'Gone', { status: 410 })
      yield 2
      await aborted(call)
    } finally {
      ended.open()
    }
  }
  const $: any = await host(fixture.options(script))
  const stream = $(fixture.fns.numbers)()
  expect(await stream.next()).toEqual({ done: false, value: 1 })
  seen.open()
  expect(await collect(stream, 1)).toEqual([2])
  await ended.opened
  await expect(collect($(fixture.fns.numbers)(1))).rejects.toMatchObject({ code: 'GONE' })
  await expect(collect($(fixture.fns.secrets)())).rejects.toMatchObject({ code: 'FORBIDDEN' })
})
