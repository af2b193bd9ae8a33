import { lib } from 'shrpc'
import { createBackend } from 'shrpc/server'
import { createCaller } from 'shrpc/testing'
import { container as root, inject, injectable, instanceCachingFactory, Lifecycle } from 'tsyringe'
import { afterAll, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'

const { project, functions } = await compile({
  'src/name.shr.ts': `import { lib } from 'shrpc'
    export const name = async () => lib<{ name: string }>('Service').name`,
})
afterAll(project.remove)

const newContainer = () => root.createChildContainer()
const named = (name) => ({ useValue: { name } })

function backendWith(bindings, container = newContainer()) {
  return createBackend({ functions, container, bindings: { Service: named('a'), ...bindings } })
}

/** Resolves a token in a call of its own. */
const resolve = (backend, token) => backend.scope({}, () => lib<any>(token))

/** A class that keeps what it is injected with, as `@inject(token)` would make it. */
function holderOf(token) {
  class Holder {
    constructor(readonly held) {}
  }
  inject(token)(Holder, undefined, 0)
  injectable()(Holder)
  return Holder
}

test('a binding serves a call, and takes precedence over the container', async () => {
  const container = newContainer().register('Service', named('registered'))
  const call = createCaller({ functions, container, bindings: { Service: named('bound') } })
  expect(await call('name/name')()).toBe('bound')
})

test('bindings reach neither the container nor another backend', async () => {
  const container = newContainer()
  const first = backendWith({ Service: named('first'), Extra: named('extra') }, container)
  const second = backendWith({ Service: named('second') }, container)
  expect(await resolve(first, 'Service')).toEqual({ name: 'first' })
  expect(await resolve(second, 'Service')).toEqual({ name: 'second' })
  await expect(resolve(second, 'Extra')).rejects.toThrow('unregistered')
  expect(() => createBackend({ functions, container })).toThrow("lib('Service')")
})

test.each([
  ['useClass', 'Transient', 5],
  ['useClass', 'ContainerScoped', 3],
  ['useClass', 'Singleton', 2],
  ['useFactory', 'Transient', 5],
  ['useFactory', 'ContainerScoped', 3],
  ['useFactory', 'Singleton', 2],
])('%s as %s builds %i instances', async (key, lifecycle, count) => {
  const provider = key === 'useClass' ? class {} : () => ({})
  const bindings = { Service: { [key]: provider, lifecycle: Lifecycle[lifecycle] } }
  const container = newContainer()
  const backend = backendWith(bindings, container)
  const twice = () => backend.scope({}, () => [lib('Service'), lib('Service')])
  const elsewhere = await resolve(backendWith(bindings, container), 'Service')
  expect(new Set([...(await twice()), ...(await twice()), elsewhere]).size).toBe(count)
})

test.each([undefined, null, 0, false])('useValue may be %s', async (value) => {
  expect(await resolve(backendWith({ Service: { useValue: value } }), 'Service')).toBe(value)
})

test('a bound class injects what the container has, even if it is registered later', async () => {
  const container = newContainer()
  const backend = backendWith({ Service: { useClass: holderOf('Db') } }, container)
  container.register('Db', named('db'))
  expect((await resolve(backend, 'Service')).held).toEqual({ name: 'db' })
})

test("the container's container-scoped classes stay one for each call", async () => {
  const options = { lifecycle: Lifecycle.ContainerScoped }
  const container = newContainer().register('Early', { useClass: class {} }, options)
  const backend = backendWith({}, container)
  container.register('Late', { useClass: class {} }, options)
  for (const token of ['Early', 'Late']) {
    const [first, again] = await backend.scope({}, () => [lib(token), lib(token)])
    expect(again).toBe(first)
    expect(await resolve(backend, token)).not.toBe(first)
  }
})

test('a registered singleton is shared, unless it injects a binding', async () => {
  const container = newContainer()
    .registerSingleton('Plain', holderOf('BackendLogger'))
    .registerSingleton('Inner', holderOf('Service'))
    .registerSingleton('Outer', holderOf('Inner'))
  const first = backendWith({ Service: named('first') }, container)
  const second = backendWith({ Service: named('second') }, container)
  expect((await resolve(first, 'Outer')).held.held.name).toBe('first')
  expect((await resolve(second, 'Outer')).held.held.name).toBe('second')
  expect(await resolve(first, 'Outer')).toBe(await resolve(first, 'Outer'))
  expect(await resolve(first, 'Plain')).toBe(await resolve(second, 'Plain'))
})

test("the container's caching factory never keeps one backend's binding", async () => {
  const useFactory = instanceCachingFactory((scope) => scope.resolve('Service'))
  const container = newContainer().register('Cached', { useFactory })
  const Bound = { useClass: holderOf('Cached'), lifecycle: Lifecycle.Singleton }
  await expect(resolve(backendWith({ Bound }, container), 'Bound')).rejects.toThrow('unregistered')
})

test("a bound singleton gets its own backend's built-in services", async () => {
  const container = newContainer()
  const Service = { useClass: holderOf('Events'), lifecycle: Lifecycle.Singleton }
  const first = backendWith({ Service }, container)
  backendWith({ Service }, container)
  expect((await resolve(first, 'Service')).held).toBe(await resolve(first, 'Events'))
})

test('a built-in token can be bound', async () => {
  const backend = backendWith({ BackendLogger: { useValue: console } })
  expect(await resolve(backend, 'BackendLogger')).toBe(console)
})

test('a fake replaces a binding, also where a bound singleton injects it', async () => {
  const useFactory = (scope) => scope.resolve('Db')
  const bindings = { Service: { useFactory, lifecycle: Lifecycle.Singleton }, Db: named('real') }
  const call = createCaller({ functions, bindings, fakes: { Db: { name: 'fake' } } })
  expect(await call('name/name')()).toBe('fake')
  expect(await createCaller({ functions, bindings })('name/name')()).toBe('real')
})

test('a fake replaces a binding that a registered singleton injects', async () => {
  const container = newContainer().registerSingleton('Holder', holderOf('Db'))
  const useFactory = (scope) => scope.resolve('Holder').held
  const bindings = { Service: { useFactory }, Db: named('real') }
  const call = createCaller({ functions, container, bindings, fakes: { Db: { name: 'fake' } } })
  expect(await call('name/name')()).toBe('fake')
})

test.each([
  [{ Service: class {} }, 'bindings.Service must be { useValue }'],
  [{ Service: null }, 'bindings.Service must be { useValue }'],
  [{ Service: { useValue: 1, useClass: class {} } }, 'bindings.Service must be { useValue }'],
  [{ Service: { useClass: undefined } }, 'has a useClass that is not a function'],
  [{ Service: { useClass: class {}, lifecycle: 'Singleton' } }, 'has a lifecycle that is not'],
  [{ Service: { useFactory() {}, lifecycle: Lifecycle.ResolutionScoped } }, 'ResolutionScoped'],
  [
    {
      Service: {
        useClass: class {
          constructor(readonly db) {}
        },
      },
    },
    'has no @inject',
  ],
  [{ Call: named('call') }, 'bindings.Call cannot be bound'],
])('start-up refuses %j', (bindings, message) => {
  expect(() => backendWith(bindings)).toThrow(message)
})
