// tsx and esbuild emit no decorator metadata, so tsyringe knows only the constructor parameters that
// have `@inject`, and passes `undefined` for the others. This file repairs or reports those cases.
import 'reflect-metadata'
import { injectable, type DependencyContainer } from 'tsyringe'
import { injectionTokensKey, registrationOf } from './tsyringe-internals.js'

type Constructor = new (...args: unknown[]) => unknown

/** A compiler adds a constructor that forwards its arguments when it moves class fields into one. */
function usesParentConstructor(target: Constructor): boolean {
  if (target.length > 0 || Reflect.hasOwnMetadata(injectionTokensKey, target)) return false
  const source = String(target)
  return !/\bconstructor\s*\(/.test(source) || /\bsuper\(\s*\.\.\.\s*[\w$]+\s*\)/.test(source)
}

/** The class whose constructor receives the arguments: `target`, or one of its ancestors. */
function constructorOwner(target: Constructor): Constructor {
  const parent: Constructor = Object.getPrototypeOf(target)
  const isSubclass = parent !== (Function.prototype as unknown)
  return isSubclass && usesParentConstructor(target) ? constructorOwner(parent) : target
}

/** Copies the `@inject` tokens of an inherited constructor to a subclass that has none of its own. */
function inheritInjections(target: Constructor): Constructor {
  const owner = constructorOwner(target)
  const tokens = Reflect.getOwnMetadata(injectionTokensKey, owner)
  if (owner === target || !tokens) return target
  Reflect.defineMetadata(injectionTokensKey, tokens, target)
  injectable()(target)
  return owner
}

/**
 * Walks the classes that a token needs, and repairs inherited injections. Returns a message for each
 * constructor parameter that would still be `undefined`. Tokens in `visited` are skipped.
 */
export function prepareInjections(
  container: DependencyContainer,
  token: unknown,
  visited: Set<unknown>,
): string[] {
  if (visited.has(token)) return []
  visited.add(token)
  const provider = registrationOf(container, token)?.provider
  if (provider?.useToken) return prepareInjections(container, provider.useToken, visited)
  const target = provider ? provider.useClass : token
  if (typeof target !== 'function') return []

  const owner = inheritInjections(target as Constructor)
  const inferred: unknown[] = Reflect.getMetadata('design:paramtypes', target) ?? []
  const injected: Record<number, unknown> = Reflect.getOwnMetadata(injectionTokensKey, target) ?? {}
  return Array.from({ length: owner.length }).flatMap((_, index) => {
    const dependency = injected[index] ?? inferred[index]
    if (dependency === undefined) {
      return `Constructor parameter ${index + 1} of ${target.name} has no @inject(token).`
    }
    return prepareInjections(container, Object(dependency).token ?? dependency, visited)
  })
}
