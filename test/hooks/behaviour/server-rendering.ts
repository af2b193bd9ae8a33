import '../dom.js'
import * as reactQuery from '@tanstack/react-query'
import * as vueQuery from '@tanstack/vue-query'
import { createElement, Suspense } from 'react'
import { hydrateRoot } from 'react-dom/client'
import { renderToReadableStream } from 'react-dom/server'
import { hydration, queryOptions } from 'shrpc/query'
import * as reactHooks from 'shrpc/react'
import * as vueHooks from 'shrpc/vue'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import * as vue from 'vue'
import { renderToString } from 'vue/server-renderer'
import { answer, api, asked, functions, next, quiet, server } from '../backend.js'

const print = ({ state, isUpdating, data }) =>
  [state, isUpdating, data?.at.toISOString(), typeof data?.big].join(' ')

function reactTree(client, use, onMount?) {
  const Subject = () => createElement('p', { ref: onMount }, print(use(reactHooks)))
  const inner = createElement(Suspense, {}, createElement(Subject))
  return createElement(reactQuery.QueryClientProvider, { client }, inner)
}

function vueApp(queryClient, use, onMount?) {
  async function setup() {
    const state = await use(vueHooks)
    return () => vue.h('p', { ref: onMount }, print(state))
  }
  const app = vue.createSSRApp(() => vue.h(vue.Suspense, null, () => vue.h({ setup })))
  return app.use(vueQuery.VueQueryPlugin, { queryClient })
}

const renderers = [
  {
    name: 'React',
    tanstack: reactQuery,
    async render(client, use) {
      const stream = await renderToReadableStream(reactTree(client, use))
      await stream.allReady
      return new Response(stream).text()
    },
    attach(element, client, use, onMount) {
      const onRecoverableError = console.error
      const root = hydrateRoot(element, reactTree(client, use, onMount), { onRecoverableError })
      onTestFinished(() => root.unmount())
    },
  },
  {
    name: 'Vue',
    tanstack: vueQuery,
    render: (client, use) => renderToString(vueApp(client, use)),
    attach(element, client, use, onMount) {
      const app = vueApp(client, use, onMount)
      app.mount(element)
      onTestFinished(() => app.unmount())
    },
  },
]

describe.each<any>(renderers)('server rendering in $name', ({ tanstack, render, attach }) => {
  const createClient = () => new tanstack.QueryClient({ defaultOptions: hydration() })
  const row = { at: new Date(0), big: 1n }
  const shown = 'data false 1970-01-01T00:00:00.000Z bigint'

  /** Renders inside the backend, and hydrates the page from nothing but text. */
  async function roundTrip(use, prefetch?) {
    const { html, json } = await server.backend.scope({ headers: { 'x-who': 'me' } }, async () => {
      const client = createClient()
      await prefetch?.(client)
      return { html: await render(client, use), json: JSON.stringify(tanstack.dehydrate(client)) }
    })
    await quiet()
    const askedOnServer = asked.length
    const client = createClient()
    tanstack.hydrate(client, JSON.parse(json))
    const element = Object.assign(document.createElement('div'), { innerHTML: html })
    const sent = element.textContent
    const complaints = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => complaints.mockRestore())
    await new Promise((resolve) => attach(element, client, use, (view) => void resolve(view)))
    await quiet()
    // React objects to a server and a page in one process.
    expect(complaints.mock.calls.filter(([text]) => !/multiple renderers/.test(text))).toEqual([])
    return { sent, element, askedOnServer }
  }

  test("a suspended result is loaded as the page's user, and keeps its dates", async () => {
    const use = (hooks) => hooks.useSuspenseShr(api.find, [1], { duration: 600_000 })
    const [{ sent, element }] = await Promise.all([roundTrip(use), answer(row)])
    expect([sent, element.textContent]).toEqual([shown, shown])
    expect(asked).toMatchObject([{ headers: { 'x-who': 'me' } }])
  })

  test("what is prefetched with the backend's own function is found by its stub", async () => {
    const use = (hooks) => hooks.useShr(api.find, [1], { duration: 600_000 })
    const prefetch = (client) =>
      client.prefetchQuery(queryOptions<any, any>(functions['api/find'].fn, 1))
    const [{ sent, element }] = await Promise.all([roundTrip(use, prefetch), answer(row)])
    expect([sent, element.textContent, asked.length]).toEqual([shown, shown, 1])
  })

  test.each([
    ['useShr', 'find', 1, 'loading'],
    ['useShrStream', 'ticks', 1, 'loading'],
    ['useShrChannel', 'chat', 'a', 'connecting'],
  ])('%s starts in the page, and not on the server', async (hook, name, arg, state) => {
    const { sent, askedOnServer } = await roundTrip((hooks) => hooks[hook](api[name], [arg]))
    expect([sent.split(' ')[0], askedOnServer]).toEqual([state, 0])
    expect((await next()).name).toBe(`api/${name}`)
  })
})
