// The `bindings` option. Bindings live in a child of the application's container, so that no other
// backend sees them, and all that the application registers itself stays visible.
import 'reflect-metadata'
import {
  instanceCachingFactory,
  instancePerContainerCachingFactory,
  Lifecycle,
  type DependencyContainer,
  type InjectionToken,
} from 'tsyringe'
import { isShared, ownerOf, selfAndAncestors } from './call-container.js'
import { prepareInjections } from './constructor-injection.js'
import { emptyContextLike, internalsOf, registrationOf } from './tsyringe-internals.js'
import type { Binding, Bindings } from './wiring.js'

const providerKeys = ['useValue', 'useClass', 'useFactory']

/** Returns what is wrong with a binding that the type checker has not seen, if anything. */
function findMistake(token: string | symbol, binding: unknown): string | undefined {
  if (token === 'Call') return 'cannot be bound: it is the running call'
  const { lifecycle = Lifecycle.Transient, ...provider } = Object(binding)
  const [key = '', ...otherKeys] = Object.keys(provider)
  if (!providerKeys.includes(key) || otherKeys.length > 0) {
    return 'must be { useValue }, { useClass, lifecycle? } or { useFactory, lifecycle? }'
  }
  if (typeof lifecycle !== 'number' || !(lifecycle in Lifecycle)) {
    return "has a lifecycle that is not a member of tsyringe's Lifecycle"
  }
  if (key === 'useValue') return undefined
  if (typeof provider[key] !== 'function') return `has a ${key} that is not a function`
  if (key === 'useFactory' && lifecycle === Lifecycle.ResolutionScoped) {
    return 'is a factory, which cannot be ResolutionScoped'
  }
  return undefined
}

function register(
  container: DependencyContainer,
  token: string | symbol,
  binding: Binding<unknown>,
) {
  if ('useValue' in binding) {
    const { useValue } = binding
    // tsyringe mistakes a `useValue` of `undefined` or `null` for a class.
    if (useValue === undefined || useValue === null) {
      container.register(token, { useFactory: () => useValue })
    } else container.register(token, { useValue })
    return
  }
  const { lifecycle = Lifecycle.Transient } = binding
  if ('useClass' in binding) {
    container.register(token, { useClass: binding.useClass }, { lifecycle })
    return
  }
  // tsyringe takes no lifecycle for a factory, but has a wrapper for each of these two.
  let { useFactory } = binding
  if (lifecycle === Lifecycle.Singleton) useFactory = instanceCachingFactory(useFactory)
  if (lifecycle === Lifecycle.ContainerScoped) {
    useFactory = instancePerContainerCachingFactory(useFactory)
  }
  container.register(token, { useFactory })
}

/** Creates a child container that changes nothing about how its parent's registrations behave. */
function createTransparentChild(parent: DependencyContainer): DependencyContainer {
  const container = parent.createChildContainer()
  // Drops tsyringe's copies of container-scoped registrations, which would hide later ones.
  container.reset()
  const internals = internalsOf(container)
  const { createChildContainer } = container
  const { resolveRegistration } = internals

  // tsyringe copies container-scoped registrations from a direct parent only. Without its own
  // copies, a call would share those instances with every other call.
  container.createChildContainer = () => {
    const child = createChildContainer.call(container)
    const copies = internalsOf(parent.createChildContainer())._registry
    for (const [token, registrations] of copies.entries()) {
      if (!internals.isRegistered(token)) internalsOf(child)._registry.setAll(token, registrations)
    }
    return child
  }

  // All backends share a parent's singleton, so it must not be built from this one's bindings.
  internals.resolveRegistration = (registration, context) => {
    const isUnbuilt = registration.instance === undefined && isShared(registration)
    const owner = isUnbuilt ? ownerOf(internals.parent, registration) : undefined
    if (owner) return owner.resolveRegistration(registration, emptyContextLike(context))
    return resolveRegistration.call(internals, registration, context)
  }
  return container
}

/** Gives the backend its own instance of each of the application's singletons that injects a binding. */
function adoptSingletons(container: DependencyContainer, boundTokens: unknown[]): void {
  const inherited = selfAndAncestors(internalsOf(container).parent).flatMap((ancestor) =>
    [...ancestor._registry.entries()].map(([token]) => token),
  )
  for (const token of new Set(inherited)) {
    const registration = registrationOf(container, token)
    if (registration?.options.lifecycle !== Lifecycle.Singleton) continue
    if (registration.instance || boundTokens.includes(token)) continue
    const dependencies = new Set<unknown>()
    prepareInjections(container, token, dependencies)
    if (!boundTokens.some((bound) => dependencies.has(bound))) continue
    container.register(
      token as InjectionToken,
      registration.provider as never,
      registration.options,
    )
  }
}

/** Returns the container that a backend resolves from. Leaves `parent`'s registrations as they are. */
export function containerWithBindings(
  parent: DependencyContainer,
  bindings: Bindings = {},
): DependencyContainer {
  const tokens = Reflect.ownKeys(bindings).filter((token) => bindings[token] !== undefined)
  if (tokens.length === 0) return parent
  const container = createTransparentChild(parent)
  for (const token of tokens) {
    const binding = bindings[token]!
    const mistake = findMistake(token, binding)
    if (mistake) throw new TypeError(`bindings.${String(token)} ${mistake}`)
    register(container, token, binding)
  }
  adoptSingletons(container, tokens)
  return container
}
