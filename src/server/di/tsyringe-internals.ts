// The private parts of tsyringe that shrpc relies on. Its public API cannot tell how a token is
// registered, or build a singleton outside the container that asks for it. So package.json pins its
// minor version, and test/server/di/tsyringe-internals.test.ts checks each assumption made here.
import 'reflect-metadata'
import {
  delay,
  instanceCachingFactory,
  predicateAwareClassFactory,
  type DependencyContainer,
  type Lifecycle,
} from 'tsyringe'

export interface Registration {
  provider: { useValue?: unknown; useClass?: unknown; useToken?: unknown; useFactory?: unknown }
  options: { lifecycle: Lifecycle }
  /** The cached instance of a singleton or of a container-scoped class. */
  instance?: unknown
}

export type ResolutionType = 'Single' | 'All'

export interface ContainerInternals {
  parent?: ContainerInternals
  _registry: {
    entries(): Iterable<[unknown, Registration[]]>
    setAll(token: unknown, registrations: Registration[]): void
  }
  disposables: Set<{ dispose(): unknown }>
  isRegistered(token: unknown): boolean
  getRegistration(token: unknown): Registration | null
  resolve(token: unknown, context?: object, isOptional?: boolean): unknown
  resolveRegistration(registration: Registration, context: object): unknown
  executePreResolutionInterceptor(token: unknown, type: ResolutionType): void
  executePostResolutionInterceptor(token: unknown, result: unknown, type: ResolutionType): void
}

export const internalsOf = (container: DependencyContainer) =>
  container as unknown as ContainerInternals

/** Finds how a token is registered, in the container or its ancestors. */
export const registrationOf = (container: DependencyContainer, token: unknown) =>
  internalsOf(container).getRegistration(token)

/** Creates an empty `ResolutionContext`, whose class tsyringe does not export. */
export const emptyContextLike = (context: object): object =>
  new (Object.getPrototypeOf(context).constructor)()

// tsyringe does not mark the factories that it creates, so they are recognised by their source text.
const instanceCachingSource = String(instanceCachingFactory(() => undefined))
const predicateAwareSource = String(predicateAwareClassFactory(() => true, Object, Object))

export const isInstanceCachingFactory = ({ provider }: Registration) =>
  provider.useFactory !== undefined && String(provider.useFactory) === instanceCachingSource

export const isPredicateAwareFactory = ({ provider }: Registration) =>
  provider.useFactory !== undefined && String(provider.useFactory) === predicateAwareSource

const DelayedConstructor = delay(() => Object).constructor

/** Whether a token was made by `delay()`. */
export const isDelayed = (token: unknown) => token instanceof DelayedConstructor

/** The metadata in which `@inject` records a constructor's tokens, by parameter index. */
export const injectionTokensKey = 'injectionTokens'
