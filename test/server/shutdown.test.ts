import { lib, type Call } from 'shrpc'
import 'shrpc/server'
import { container } from 'tsyringe'
import { afterAll, expect, onTestFinished, test, vi } from 'vitest'
import { compile } from '../support/compile.js'
import { serve } from '../support/serve.js'

const { project, functions } = await compile({
  'src/work.shr.ts': `import { lib } from 'shrpc'
    export default async () => lib<() => Promise<string>>('Work')()`,
})
afterAll(project.remove)

async function startWorking(work) {
  const spy = vi.fn(work)
  const own = container.createChildContainer().register('Work', { useValue: spy })
  const server = await serve({ functions, container: own })
  onTestFinished(server.close)
  const running = server.post('/work', [])
  await vi.waitUntil(() => spy.mock.calls.length > 0, 30_000)
  return { ...server, running }
}

test('lets a running call finish, and refuses new ones', async () => {
  let finish
  const { backend, post, running } = await startWorking(
    () => new Promise((resolve) => (finish = resolve)),
  )
  const isClosed = vi.fn()
  const closing = backend.close({ deadline: Infinity }).then(isClosed)
  expect(await post('/work', [])).toMatchObject({ status: 503, body: { code: 'UNAVAILABLE' } })
  expect(isClosed).not.toHaveBeenCalled()
  finish('done')
  await closing
  expect((await running).body.result).toBe('done')
})

test('fires the signal at the deadline', async () => {
  const { backend, running, logger } = await startWorking(() => {
    const { signal } = lib<Call>('Call')
    return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))
  })
  await backend.close({ deadline: 10 })
  expect([(await running).status, logger.errors]).toEqual([409, []])
})

test('does not wait for ever on a call that ignores it', async () => {
  const { backend, running } = await startWorking(() => new Promise(() => {}))
  running.catch(() => {})
  await expect(backend.close({ deadline: 10 })).resolves.toBeUndefined()
})
