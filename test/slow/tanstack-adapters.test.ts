// `shrpc/query` with TanStack's Svelte and Solid adapters, in Chromium.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { build, type Plugin } from 'esbuild'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../support/chromium.js'
import { compile } from '../support/compile.js'
import { liveFixture, serveBoard } from '../support/live-fixture.js'
import { installed } from './project.js'

const imports = `
  import { infiniteQueryOptions, mutationOptions, queryOptions } from 'shrpc/query'
  import { add, count } from './stubs/src/board.shr.ts.stub.js'

  const pageOptions = () => infiniteQueryOptions(count, (name) => [name], {
    initialPageParam: 'b',
    getNextPageParam: (page, pages, name) => (name === 'b' ? 'c' : undefined),
  })`

const pages = {
  'board.svelte': `
    <script>
      import { createInfiniteQuery, createMutation, createQuery, QueryClient } from '@tanstack/svelte-query'
      ${imports}
      const client = new QueryClient()
      const total = createQuery(() => queryOptions(count, 'a'), () => client)
      const list = createInfiniteQuery(pageOptions, () => client)
      const write = createMutation(() => mutationOptions(add), () => client)
      window.actions = { add: (name) => write.mutateAsync([name]), more: () => list.fetchNextPage() }
    </script>
    <p>{total.data} and {list.data?.pages.join()}</p>`,
  'Svelte.js': `
    import { mount } from 'svelte'
    import Board from './board.svelte'
    mount(Board, { target: document.body })`,
  'Solid.js': `
    import { QueryClient, useInfiniteQuery, useMutation, useQuery } from '@tanstack/solid-query'
    import { render } from 'solid-js/web'
    ${imports}
    render(() => {
      const client = new QueryClient()
      const total = useQuery(() => queryOptions(count, 'a'), () => client)
      const list = useInfiniteQuery(pageOptions, () => client)
      const write = useMutation(() => mutationOptions(add), () => client)
      window.actions = { add: (name) => write.mutateAsync([name]), more: () => list.fetchNextPage() }
      return () => total.data + ' and ' + list.data?.pages.join()
    }, document.body)`,
}

const svelte: Plugin = {
  name: 'svelte',
  setup({ onLoad }) {
    const compiler = createRequire(installed('index.js'))('svelte/compiler')
    onLoad({ filter: /\.svelte(\.js)?$/ }, ({ path }) => {
      const compileFile = path.endsWith('.js') ? compiler.compileModule : compiler.compile
      return { contents: compileFile(readFileSync(path, 'utf8'), { filename: path }).js.code }
    })
  },
}

let built, browser
beforeAll(async () => {
  built = await compile(liveFixture)
  await built.stubs('src/board.shr.ts')
  built.project.write(pages)
  browser = await launchChromium()
})
afterAll(async () => {
  await browser?.close()
  built.project.remove()
})

test.each(['Svelte', 'Solid'])('%s reads, pages and refreshes in one flight', async (name) => {
  const { outputFiles } = await build({
    entryPoints: [built.project.path(`${name}.js`)],
    nodePaths: [installed('')],
    conditions: ['svelte', 'production'],
    plugins: [svelte],
    bundle: true,
    write: false,
  })
  const { origin } = await serveBoard(built.functions)
  const page = await browser.newPage()
  onTestFinished(() => page.close())
  await page.goto(`${origin}/page`)
  await page.evaluate('document.body.replaceChildren()')
  await page.addScriptTag({ content: outputFiles[0].text })
  const shows = (text) => expect.poll(() => page.innerText('body'), { timeout: 30_000 }).toBe(text)
  await shows('0 and 0')
  await page.evaluate('actions.more().then(() => {})')
  await shows('0 and 0,0')

  const requests: string[] = []
  page.on('request', (request) => requests.push(new URL(request.url()).pathname))
  await page.evaluate("actions.add('a')")
  await shows('1 and 0,0')
  expect(requests).toEqual(['/api/board/add'])

  await page.evaluate("actions.add('c')")
  await shows('1 and 0,1')
})
