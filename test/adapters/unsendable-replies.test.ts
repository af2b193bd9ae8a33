import express from 'express'
import { expressMiddleware } from 'shrpc/express'
import { nodeHandler } from 'shrpc/node'
import { describe, expect, onTestFinished, test } from 'vitest'
import { hosts } from '../support/hosts.js'
import { listen, post } from '../support/serve.js'
import { compileProbes, patiently } from './probe-backend.js'

const { createProbeBackend } = await compileProbes()

async function start(host) {
  const probes = createProbeBackend()
  const { origin, close } = await listen(await host(probes.backend))
  onTestFinished(close)
  return { ...probes, url: `${origin}/api/probe` }
}

describe.each(Object.keys(hosts))('%s', (host) => {
  test('a status that HTTP does not have becomes a 500', async () => {
    const { url } = await start(hosts[host])
    const { status, body } = await post(`${url}/withStatus`, [1000])
    expect([status, body.isOk]).toEqual([500, false])
  })

  test("a function's Transfer-Encoding does not corrupt the reply", async () => {
    const { url } = await start(hosts[host])
    expect((await post(`${url}/withHeader`, ['transfer-encoding', 'chunked'])).body.result).toBe(
      'ok',
    )
  })
})

test.each(['node:http', 'Express 5'])(
  '%s: a header that Node rejects becomes a logged 500',
  async (host) => {
    const { url, logger } = await start(hosts[host])
    const { status, body } = await post(`${url}/withHeader`, ['trailer', 'expires'])
    expect([status, body.code]).toEqual([500, 'INTERNAL'])
    expect(logger.errors).toMatchObject([
      [expect.any(String), { code: 'ERR_HTTP_TRAILER_INVALID' }],
    ])
  },
)

test('middleware that throws on every write costs one connection, and the stream ends', async () => {
  const { url, countOf } = await start((backend) => (request, response) => {
    response.writeHead = () => {
      throw new Error('A broken hook')
    }
    nodeHandler(backend)(request, response)
  })
  await expect(post(`${url}/ticks`, [])).rejects.toThrow('fetch failed')
  await expect.poll(() => countOf('left'), patiently).toBe(1)
})

test('a stream ends when other middleware ends its response', async () => {
  let served
  const { url, countOf } = await start((backend) =>
    express()
      .use((_request, response, next) => ((served = response), next()))
      .use('/api', expressMiddleware(backend)),
  )
  const response = await fetch(`${url}/ticks`, { method: 'POST' })
  served.end()
  await response.text()
  await expect.poll(() => countOf('left'), patiently).toBe(1)
})

test('a wrapper with only the public methods of a backend is served', async () => {
  const { url } = await start(({ limits, handle, scope, local, close }) =>
    express()
      .use(express.json())
      .use('/api', expressMiddleware({ limits, handle, scope, local, close } as any)),
  )
  expect((await post(`${url}/text`, [100_000])).body.result).toHaveLength(100_000)
  expect((await post(`${url}/text`, '[')).body.code).toBe('BAD_REQUEST')
})
