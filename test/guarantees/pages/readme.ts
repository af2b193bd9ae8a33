import { ShrError } from 'shrpc'
import { batch, retry } from 'shrpc/client'
import { expect, vi } from 'vitest'
import { compile } from '../../support/compile.js'
import { asMember } from '../deployment.js'
import { guaranteesOf } from '../table.js'

const { guarantee, buildGuarantee } = guaranteesOf('README.md')

guarantee('arrive as their types say', {}, async ({ start }) => {
  const { send, runs } = await start()
  const wire = {
    big: '9007199254740993',
    inner: { at: '2030-01-31T12:00:00.000Z' },
    sizes: [['a', 1]],
  }
  expect((await send('open', wire)).result).toEqual(wire)
  expect(runs).toEqual([
    { big: 9007199254740993n, inner: { at: new Date(wire.inner.at) }, sizes: new Map([['a', 1]]) },
  ])
})

buildGuarantee('A type that cannot be checked fails the build', async () => {
  const source = 'export async function run(callback: () => void) {}'
  await expect(compile({ 'src/a.shr.ts': source })).rejects.toThrow(/callback/)
})

guarantee('typed errors', {}, async ({ start }) => {
  const script = () => {
    throw new ShrError('SOLD_OUT', 'None left', { status: 409, data: { left: 0 } })
  }
  const { send } = await start({ script })
  expect(await send('open')).toMatchObject({
    status: 409,
    code: 'SOLD_OUT',
    err: 'None left',
    data: { left: 0 },
  })
})

guarantee(
  'retries that take effect once',
  {
    only: {
      ways: ['name', 'PUT route', 'batch'],
      because: 'a GET and a live query only read, and a call in the process cannot lose its reply',
    },
  },
  async ({ start, way }) => {
    const { $, stubs, runs, fetch } = await start()
    const lossyFetch = vi.fn(fetch).mockImplementationOnce(async (...args) => {
      await (await fetch(...args)).text()
      throw new TypeError('The reply was lost')
    })
    const middleware = [retry({ delay: 1 }), ...(way === 'batch' ? [batch()] : [])]
    const { once } = way === 'PUT route' ? stubs.put : stubs.call
    const write = $(once, { middleware, fetch: lossyFetch, headers: asMember })
    const values = [{ text: 'a' }, { text: 'b' }]
    expect(await Promise.all(values.map((value) => write(value)))).toEqual(values)
    expect(runs).toHaveLength(2)
  },
)

guarantee('is public until you give it a guard', {}, async ({ start }) => {
  const { send } = await start()
  expect([(await send('open')).status, (await send('guarded')).status]).toEqual([200, 403])
})
