import { once } from 'node:events'
import { connect } from 'node:net'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { hosts } from '../support/hosts.js'
import { listen } from '../support/serve.js'
import { compileProbes, patiently, printCall } from './probe-backend.js'

const { createProbeBackend } = await compileProbes()

describe.each(Object.keys(hosts))('%s', (host) => {
  async function start() {
    const probes = createProbeBackend()
    const { server, port, close } = await listen(await hosts[host](probes.backend))
    onTestFinished(close)
    const socket = connect(port, '127.0.0.1').resume()
    const [accepted] = await once(server, 'connection')
    async function disconnect() {
      socket.destroy()
      await new Promise((resolve) => accepted.once('close', resolve))
    }
    return { ...probes, server, socket, disconnect }
  }

  describe.each([1, 20])('with %d on one connection, which then closes', (count) => {
    test.each([
      ['streams end', 'ticks'],
      ['calls get their signal', 'wait'],
      ['calls that first read their signal afterwards find it fired', 'waitLate'],
    ])('%s', async (_, name) => {
      const { socket, disconnect, countOf, openGate, backend } = await start()
      socket.write(printCall(name).repeat(count))
      await vi.waitUntil(() => countOf('began') === count, patiently)
      await disconnect()
      openGate()
      await expect.poll(() => countOf('left'), patiently).toBe(count)
      await backend.close({ deadline: Infinity })
    })
  })

  test.each(['file', 'text'])(
    'a pipelined %s that is never sent does not delay a shutdown',
    async (name) => {
      const { socket, disconnect, countOf, backend } = await start()
      socket.write(printCall('wait') + printCall(name, [1_000_000]))
      await vi.waitUntil(() => countOf('began'), patiently)
      await disconnect()
      await expect(backend.close({ deadline: Infinity })).resolves.toBeUndefined()
    },
  )

  test('a request cut before its body runs no function', async () => {
    const { server, socket, disconnect, backend, seen } = await start()
    socket.write(printCall('optional', ['text']).replace('["text"]', ''))
    await once(server, 'request')
    await disconnect()
    await backend.close({ deadline: Infinity })
    expect(seen).toEqual([])
  })
})
