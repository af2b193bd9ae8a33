// A call's child container. A plain tsyringe child would leak between calls in two ways:
//
// - A singleton is built in whichever container first asks for it, so it would keep that call's
//   values and be disposed with it. Here it is built in the container that it is registered in.
// - A caching factory returns to every call the object that it built for the first. Here an object
//   that a factory built from one call's values is not returned to another call.
import 'reflect-metadata'
import { Lifecycle, type DependencyContainer } from 'tsyringe'
import { outsideAnyCall } from '../call/async-context.js'
import {
  emptyContextLike,
  internalsOf,
  isDelayed,
  isInstanceCachingFactory,
  isPredicateAwareFactory,
  type ContainerInternals,
  type Registration,
} from './tsyringe-internals.js'

/** Objects that a factory built from a call's values, each with an id of that call's container. */
const builtForCall = new WeakMap<object, symbol>()

/** Factories that have read a call's values. If one is async, what it resolves to is checked too. */
const callReadingFactories = new WeakSet<Registration>()

/** What one run of a factory did. */
interface FactoryRun {
  isPredicateAware: boolean
  hasReadCall: boolean
  hasBuiltBoundObject: boolean
  context: object
}

const isObject = (value: unknown): value is object => Object(value) === value

export const isShared = (registration: Registration) =>
  registration.options.lifecycle === Lifecycle.Singleton || isInstanceCachingFactory(registration)

export function selfAndAncestors(container: ContainerInternals | undefined): ContainerInternals[] {
  return container ? [container, ...selfAndAncestors(container.parent)] : []
}

/** The outermost container that holds the registration. */
export function ownerOf(container: ContainerInternals | undefined, registration: Registration) {
  return selfAndAncestors(container).findLast((candidate) =>
    [...candidate._registry.entries()].some(([, all]) => all.includes(registration)),
  )
}

/** tsyringe's own methods, which each call's container overrides. */
const originalsOf = (container: ContainerInternals): ContainerInternals =>
  Object.getPrototypeOf(container)

/** Runs `beforeResolution` callbacks. tsyringe itself skips those of a container's ancestors. */
function runBeforeResolution(
  container: ContainerInternals | undefined,
  ...args: Parameters<ContainerInternals['executePreResolutionInterceptor']>
): void {
  for (let next = container; next; next = next.parent) {
    originalsOf(next).executePreResolutionInterceptor.apply(next, args)
  }
}

/** Runs `afterResolution` callbacks, those of ancestors included. */
function runAfterResolution(
  container: ContainerInternals | undefined,
  ...args: Parameters<ContainerInternals['executePostResolutionInterceptor']>
): void {
  for (let next = container; next; next = next.parent) {
    originalsOf(next).executePostResolutionInterceptor.apply(next, args)
  }
}

/** Whether every call would get the same instance, so that no child container is needed. */
export function isReady(registration: Registration | null): boolean {
  if (!registration) return false
  if (registration.provider.useValue !== undefined) return true
  return registration.options.lifecycle === Lifecycle.Singleton && !!registration.instance
}

/** Resolves a token that `isReady`, with the same callbacks as in a call's container. */
export function resolveReady(container: DependencyContainer, token: unknown): unknown {
  const internals = internalsOf(container)
  runBeforeResolution(internals.parent, token, 'Single')
  const value = internals.resolve(token)
  runAfterResolution(internals.parent, token, value, 'Single')
  return value
}

export class CallContainer {
  readonly container: DependencyContainer
  private readonly internals: ContainerInternals
  private readonly id = Symbol()
  /** Counts reads of the call's own values, to tell whether a factory's run made any. */
  private perCallReads = 0
  private delayedProxies = 0
  /** Objects that existed before a factory returned them: values and singletons. */
  private readonly notBuiltHere = new WeakSet<object>()

  constructor(
    parent: DependencyContainer,
    private readonly isPerCall: (token: unknown) => boolean,
  ) {
    this.container = parent.createChildContainer()
    const child = (this.internals = internalsOf(this.container))
    child.resolveRegistration = (registration, context) =>
      this.resolveRegistration(registration, context)
    child.executePreResolutionInterceptor = (token, type) => {
      if (this.isPerCall(token)) this.perCallReads++
      if (isDelayed(token)) this.delayedProxies++
      runBeforeResolution(child, token, type)
    }
    child.executePostResolutionInterceptor = (token, result, type) =>
      runAfterResolution(child, token, result, type)
  }

  /** Marks a value that was provided to the call, and may rightly be provided to others too. */
  markProvided(value: unknown): void {
    if (isObject(value)) this.notBuiltHere.add(value)
  }

  /**
   * Returns the `dispose` methods of what the call has built, and forgets those objects. The
   * container stays usable, for timers that outlive the call.
   */
  takeDisposers(): (() => unknown)[] {
    const { disposables, _registry } = this.internals
    for (const [, registrations] of _registry.entries()) {
      for (const registration of registrations) {
        if (disposables.has(registration.instance as never)) registration.instance = undefined
      }
    }
    const disposers = [...disposables].map((disposable) => () => disposable.dispose())
    disposables.clear()
    return disposers
  }

  private resolveRegistration(registration: Registration, context: object): unknown {
    const child = this.internals
    const { resolveRegistration } = originalsOf(child)
    const isUnbuiltSingleton = registration.instance === undefined && isShared(registration)
    const owner = isUnbuiltSingleton ? ownerOf(child.parent, registration) : undefined
    if (!owner && registration.provider.useFactory) return this.runFactory(registration, context)

    const value = owner
      ? outsideAnyCall(() =>
          resolveRegistration.call(owner, registration, emptyContextLike(context)),
        )
      : resolveRegistration.call(child, registration, context)
    if (owner || isReady(registration)) this.markProvided(value)
    return value
  }

  private runFactory(registration: Registration, context: object): unknown {
    const child = this.internals
    const readsBefore = this.perCallReads
    const boundBefore = this.countBoundObjects()
    const value = originalsOf(child).resolveRegistration.call(child, registration, context)
    const run: FactoryRun = {
      isPredicateAware: isPredicateAwareFactory(registration),
      hasReadCall: this.perCallReads > readsBefore,
      hasBuiltBoundObject: this.countBoundObjects() > boundBefore,
      context,
    }
    if (run.hasReadCall) callReadingFactories.add(registration)
    const isAsync = value instanceof Promise && !this.notBuiltHere.has(value)
    if (!isAsync || !callReadingFactories.has(registration)) return this.checkOwnership(value, run)
    const checked = value.then((resolved) => this.checkOwnership(resolved, run))
    // The factory may have handled its own promise's rejection, which this one must not undo.
    checked.catch(() => {})
    return checked
  }

  /** Counts what is tied to this container: disposables, and `delay()` proxies that resolve from it. */
  private countBoundObjects(): number {
    return this.internals.disposables.size + this.delayedProxies
  }

  /** Returns a factory's result, unless it belongs to another call. */
  private checkOwnership(value: unknown, run: FactoryRun): unknown {
    if (!isObject(value) || this.notBuiltHere.has(value)) return value
    const { hasReadCall, isPredicateAware, hasBuiltBoundObject, context } = run
    const builder = builtForCall.get(value)
    if (builder === undefined) {
      if (hasReadCall || (isPredicateAware && hasBuiltBoundObject)) builtForCall.set(value, this.id)
      return value
    }
    if (builder === this.id) return value
    // This factory only picks a class, so the call can build its own instance of that class.
    if (isPredicateAware) return this.internals.resolve(value.constructor, context)
    // A factory that has looked at this call's values may cache by them, say one client per tenant.
    if (hasReadCall) return value
    throw new Error(
      `A factory returned a cached ${value.constructor?.name ?? 'object'} that it built from ` +
        "another call's values. Stop caching it, or use instancePerContainerCachingFactory.",
    )
  }
}
