// Mounts one use of a hook in React (under StrictMode) or in Vue, behind one interface.
import './dom.js'
import * as reactQuery from '@tanstack/react-query'
import * as vueQuery from '@tanstack/vue-query'
import { Component, createElement, StrictMode, Suspense } from 'react'
import { flushSync } from 'react-dom'
import { createRoot } from 'react-dom/client'
import * as reactHooks from 'shrpc/react'
import * as vueHooks from 'shrpc/vue'
import { expect, onTestFinished } from 'vitest'
import * as vue from 'vue'

/** `from(props => value)` gives the value in React, and a getter for it in Vue. */
type Use = (hooks: any, from: (pick: (props: any) => unknown) => any) => any

function createView() {
  const view = {
    element: document.createElement('div'),
    /** What each render saw. */
    renders: [] as any[],
    thrown: undefined as any,
    get now() {
      return view.renders.at(-1)
    },
    /** The states that were shown, without repeats. */
    get states() {
      return view.renders
        .map((render) => render.state)
        .filter((state, at, all) => state !== all[at - 1])
    },
    shows: (part: object) =>
      expect.poll(() => view.now, { interval: 5, timeout: 30_000 }).toMatchObject(part),
  }
  return view
}

function mountReact(client, use: Use, first: object) {
  const view = createView()
  function Subject(props) {
    view.renders.push(use(reactHooks, (pick) => pick(props)))
    return 'shown'
  }
  class Boundary extends Component<any> {
    override state = { hasFailed: false }
    static getDerivedStateFromError = () => ({ hasFailed: true })
    override render = () => (this.state.hasFailed ? null : this.props.children)
  }
  const root = createRoot(view.element, { onCaughtError: (error) => (view.thrown = error) })
  function setProps(props: object) {
    let tree: any = createElement(Suspense, { fallback: 'waiting' }, createElement(Subject, props))
    tree = createElement(Boundary, {}, tree)
    if (client) tree = createElement(reactQuery.QueryClientProvider, { client }, tree)
    flushSync(() => root.render(createElement(StrictMode, {}, tree)))
  }
  setProps(first)
  return Object.assign(view, { setProps, unmount: () => root.unmount() })
}

function mountVue(queryClient, use: Use, first: object) {
  const view = createView()
  const props = vue.shallowRef(first)
  const draw = (state) => () => (view.renders.push({ ...state }), 'shown')
  const Subject = {
    setup() {
      const state = use(vueHooks, (pick) => () => pick(props.value))
      return state instanceof Promise ? state.then(draw) : draw(state)
    },
  }
  const slots = { default: () => vue.h(Subject), fallback: () => 'waiting' }
  const app = vue.createApp(() => vue.h(vue.Suspense, null, slots))
  app.config.errorHandler = (error) => (view.thrown = error)
  app.config.warnHandler = () => {}
  if (queryClient) app.use(vueQuery.VueQueryPlugin, { queryClient })
  app.mount(view.element)
  return Object.assign(view, {
    setProps: (next: object) => void (props.value = next),
    unmount: () => app.unmount(),
  })
}

function framework(name: string, QueryClient, mountIn: typeof mountReact) {
  /** A page with a cache of its own, which is unmounted when the test ends. */
  function createPage(defaultOptions = {}) {
    const client = new QueryClient({ defaultOptions })
    function mount(use: Use, props = {}) {
      const view = mountIn(client, use, props)
      onTestFinished(view.unmount)
      return view
    }
    return { client, mount }
  }
  function mountWithoutClient(use: Use) {
    const view = mountIn(undefined, use, {})
    onTestFinished(view.unmount)
    return view
  }
  return { name, createPage, mountWithoutClient }
}

export const frameworks = [
  framework('React', reactQuery.QueryClient, mountReact),
  framework('Vue', vueQuery.QueryClient, mountVue),
]
