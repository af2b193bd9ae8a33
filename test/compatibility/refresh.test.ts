// This version's hooks ask the release's backend for a refresh. wire.test.ts has the release's page, which asks for none.
import { MutationObserver, QueryClient, QueryObserver } from '@tanstack/query-core'
import { createClient } from 'shrpc/client'
import { mutationOptions, queryOptions } from 'shrpc/query'
import { expect, onTestFinished, test, vi } from 'vitest'
import { importFile, released, startBackend } from './versions.js'

async function writeTwice() {
  const backend = await startBackend(released('server.js'))
  onTestFinished(async () => void (await backend.stop()))
  const { shop } = await importFile(released('page.js'))
  const asked: boolean[] = []
  function noteRefresh(url, init) {
    asked.push(init.headers.has('shrpc-refresh'))
    return fetch(url, init)
  }
  const client = createClient({ url: backend.url, fetch: noteRefresh })
  const cache = new QueryClient()
  const count = new QueryObserver(cache, queryOptions.with({ client })(shop.count, 'a') as any)
  onTestFinished(count.subscribe(() => {}))
  await expect.poll(() => count.getCurrentResult().data).toBe(0)
  const increment = (options) =>
    new MutationObserver(cache, mutationOptions(shop.increment, { client, ...options })).mutate([
      'a',
    ])

  expect(await increment({})).toMatchObject({ value: 1 })
  expect(count.getCurrentResult().data).toBe(0)
  await increment({ invalidates: [shop.count] })
  expect(count.getCurrentResult().data).toBe(2)
  return asked
}

test("with the release's backend, a write reloads what `invalidates` names, and no more", async () => {
  expect(await writeTwice()).toEqual([false, true, true, false])
})

test('a page on another origin sends no header that an older CORS setup would refuse', async () => {
  vi.stubGlobal('location', new URL('https://app.example'))
  onTestFinished(() => void vi.unstubAllGlobals())
  expect(await writeTwice()).toEqual([false, false, false, false])
})
