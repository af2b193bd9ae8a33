// Each assumption of src/server/di/tsyringe-internals.ts, checked against the installed tsyringe.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { expect, test, vi } from 'vitest'
import * as internals from '../../../src/server/di/tsyringe-internals.js'
import * as tsyringe from 'tsyringe'

const { container, Lifecycle } = tsyringe
const manifest = (path) =>
  JSON.parse(readFileSync(createRequire(import.meta.url).resolve(path), 'utf8'))
class Service {
  dispose() {}
}

test('the peer range admits only the minor version that is tested here', () => {
  const [major, minor] = manifest('tsyringe/package.json').version.split('.')
  expect(manifest('shrpc/package.json').peerDependencies.tsyringe).toBe(`~${major}.${minor}.0`)
})

test('a child finds the registration of its parent, which caches a singleton', () => {
  const parent = container.createChildContainer().registerSingleton('Service', Service)
  const child = parent.createChildContainer()
  const instance = child.resolve('Service')
  const registration = internals.registrationOf(child, 'Service')
  const options = { lifecycle: Lifecycle.Singleton }
  expect(registration).toEqual({ provider: { useClass: Service }, options, instance })
  expect(internals.internalsOf(child).parent).toBe(parent)
  expect([...internals.internalsOf(parent)._registry.entries()]).toEqual([
    ['Service', [registration]],
  ])
  expect([...internals.internalsOf(child).disposables]).toEqual([instance])
})

test.each(['resolve', 'resolveAll'])(
  '%s goes through the methods that shrpc overrides',
  (method) => {
    const child = container.createChildContainer().register('Service', Service)
    const overridden = [
      'executePreResolutionInterceptor',
      'resolveRegistration',
      'executePostResolutionInterceptor',
    ]
    const spies = overridden.map((name) => vi.spyOn(child as any, name))
    child[method]('Service')
    expect(spies.map((spy) => spy.mock.calls.length)).toEqual([1, 1, 1])
    const context = spies[1].mock.calls[0][1] as object
    expect(internals.emptyContextLike(context)).toEqual({ scopedResolutions: new Map() })
  },
)

test("tsyringe's factories can be told apart", () => {
  const factories = [
    tsyringe.instanceCachingFactory(() => 1),
    tsyringe.predicateAwareClassFactory(() => false, Service, Service),
    tsyringe.instancePerContainerCachingFactory(() => 1),
    () => 1,
  ].map((useFactory): any => ({ provider: { useFactory } }))
  expect(factories.map(internals.isInstanceCachingFactory)).toEqual([true, false, false, false])
  expect(factories.map(internals.isPredicateAwareFactory)).toEqual([false, true, false, false])
})

test('@inject records its token by parameter index', () => {
  class Consumer {}
  tsyringe.inject('Service')(Consumer, undefined, 1)
  expect(Reflect.getOwnMetadata(internals.injectionTokensKey, Consumer)).toMatchObject({
    1: { token: 'Service' },
  })
})
