// tsyringe builds a singleton in whichever container first asks for it. Were that a call's child
// container, the singleton would hold that call's values and be disposed with it. Its public API has
// no way round that, so this file, and only this one, reaches into its containers.
import 'reflect-metadata'
import { instanceCachingFactory, Lifecycle, type DependencyContainer } from 'tsyringe'
import type { Token } from '../../protocol/api/call.js'
import { outsideAnyCall } from '../call/async-context.js'

export interface Registration {
  provider: { useValue?: unknown; useClass?: unknown; useToken?: Token; useFactory?: unknown }
  options: { lifecycle: Lifecycle }
  instance?: unknown
}

interface Internals {
  parent?: Internals
  _registry: { entries(): Iterable<[Token, Registration[]]> }
  getRegistration(token: Token): Registration | null
  resolveRegistration(registration: Registration, context: unknown): unknown
}

const inside = (container: DependencyContainer) => container as unknown as Internals

export const registrationOf = (container: DependencyContainer, token: Token) =>
  inside(container).getRegistration(token)

const cachingFactory = String(instanceCachingFactory(() => 0))

const isShared = ({ options, provider }: Registration) =>
  options.lifecycle === Lifecycle.Singleton ||
  (provider.useFactory !== undefined && String(provider.useFactory) === cachingFactory)

/** The outermost container that holds the registration. */
function ownerOf(container: Internals | undefined, wanted: Registration): Internals | undefined {
  if (!container) return undefined
  const holds = () => [...container._registry.entries()].some(([, all]) => all.includes(wanted))
  return ownerOf(container.parent, wanted) ?? (holds() ? container : undefined)
}

/** A child container that leaves shared instances to the container that they are registered in. */
export function createCallContainer(parent: DependencyContainer): DependencyContainer {
  const container = parent.createChildContainer()
  const child = inside(container)
  const resolve = Object.getPrototypeOf(child)
    .resolveRegistration as Internals['resolveRegistration']
  child.resolveRegistration = (registration, context) => {
    const isToBuild = registration.instance === undefined && isShared(registration)
    const owner = isToBuild && ownerOf(child.parent, registration)
    if (!owner) return resolve.call(child, registration, context)
    // Outside the call's scope, which the singleton's timers and sockets would otherwise keep.
    const fresh = new (Object.getPrototypeOf(context).constructor)()
    return outsideAnyCall(() => resolve.call(owner, registration, fresh))
  }
  return container
}

/** Whether every call would get the same instance, so that no child container is needed. */
export function isReady(registration: Registration | null): boolean {
  if (!registration) return false
  if (registration.provider.useValue !== undefined) return true
  return registration.options.lifecycle === Lifecycle.Singleton && !!registration.instance
}
