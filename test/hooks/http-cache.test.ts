// `@cache` replies in Chromium's HTTP cache, as React's and Vue's hooks meet them.
import { build } from 'esbuild'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../support/chromium.js'
import { compile } from '../support/compile.js'
import { liveFixture, serveBoard } from '../support/live-fixture.js'

const script = `
  import * as reactQuery from '@tanstack/react-query'
  import * as vueQuery from '@tanstack/vue-query'
  import { createElement } from 'react'
  import { createRoot } from 'react-dom/client'
  import { $ } from 'shrpc'
  import { invalidate, mutationOptions } from 'shrpc/query'
  import * as reactHooks from 'shrpc/react'
  import * as vueHooks from 'shrpc/vue'
  import { createApp } from 'vue'
  import { add, dated } from './stubs/src/board.shr.ts.stub.js'

  function React() {
    const Subject = () => ((window.state = reactHooks.useShr(dated)), null)
    const root = createRoot(document.createElement('div'))
    root.render(createElement(reactQuery.QueryClientProvider, { client }, createElement(Subject)))
    window.unmount = () => root.unmount()
  }
  function Vue() {
    const app = createApp({ setup: () => ((window.state = vueHooks.useShr(dated)), () => null) })
    app.use(vueQuery.VueQueryPlugin, { queryClient: client }).mount(document.createElement('div'))
    window.unmount = () => app.unmount()
  }
  window.setUp = (name) => {
    window.client = new (name === 'React' ? reactQuery : vueQuery).QueryClient()
    window.mount = () => ((window.state = undefined), { React, Vue }[name]())
  }
  const write = () => mutationOptions(add, { invalidates: [dated] }).mutationFn(['b'], { client })
  Object.assign(window, { $, dated, invalidate, write })`

let built, browser, bundle
beforeAll(async () => {
  built = await compile(liveFixture)
  await built.stubs('src/board.shr.ts')
  const stdin = { contents: script, resolveDir: built.project.root }
  bundle = (await build({ stdin, bundle: true, write: false, minify: true })).outputFiles[0].text
  browser = await launchChromium()
})
afterAll(async () => {
  await browser?.close()
  built.project.remove()
})

describe.each(['React', 'Vue'])('a @cache function in %s', (framework) => {
  /** A page whose HTTP cache holds 0, where the backend would answer 1. */
  async function openOutdatedPage() {
    const { origin, board } = await serveBoard(built.functions)
    const page = await browser.newPage()
    onTestFinished(() => page.close())
    await page.goto(`${origin}/page`)
    await page.addScriptTag({ content: bundle })
    await page.evaluate(`setUp('${framework}'); $(dated)()`)
    board.add('dated')
    const shown = () => page.evaluate('state?.isUpdating === false && state.data?.at.getTime()')
    const shows = (time: number) => expect.poll(shown, { timeout: 20_000 }).toBe(time)
    return { page, board, shows }
  }

  test('is answered by the HTTP cache on each mount', async () => {
    const { page, board, shows } = await openOutdatedPage()
    await page.evaluate('mount()')
    await shows(0)
    await page.evaluate('unmount(); mount()')
    await shows(0)
    expect(board.reads).toHaveLength(1)
  })

  test.each([
    'write()',
    'invalidate(client, dated)',
    'client.invalidateQueries()',
    'client.refetchQueries()',
    'client.resetQueries()',
    'state.refetch()',
  ])('is fresh after %s', async (action) => {
    const { page, shows } = await openOutdatedPage()
    await page.evaluate('mount()')
    await shows(0)
    await page.evaluate(action)
    await shows(1)
  })

  test.each(['write()', 'client.resetQueries()', 'client.clear()'])(
    'is fresh on the next mount after %s',
    async (action) => {
      const { page, shows } = await openOutdatedPage()
      await page.evaluate('mount()')
      await shows(0)
      await page.evaluate(`unmount(); ${action}`)
      await page.evaluate('mount()')
      await shows(1)
    },
  )

  test('is fresh on the first mount after a write, and then for plain calls', async () => {
    const { page, shows } = await openOutdatedPage()
    await page.evaluate('write().then(mount)')
    await shows(1)
    expect(await page.evaluate('$(dated)()')).toEqual({ at: new Date(1) })
  })
})
