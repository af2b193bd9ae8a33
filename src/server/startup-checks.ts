// What can be known to fail is reported at start-up, all of it at once.
import type { DependencyContainer } from 'tsyringe'
import type { Token } from '../protocol/api/call.js'
import { registrationOf } from './di/call-container.js'
import type { BackendOptions } from './options.js'
import type { Match } from './http/router.js'
import type { BackendState } from './state.js'

/**
 * tsx and esbuild emit no decorator metadata, so tsyringe passes `undefined` for a constructor
 * parameter that has no `@inject`.
 */
function* missedInjections(
  container: DependencyContainer,
  token: unknown,
  seen: Set<unknown>,
): Generator<string> {
  if (seen.has(token)) return
  seen.add(token)
  const provider = registrationOf(container, token as Token)?.provider
  if (provider?.useToken) yield* missedInjections(container, provider.useToken, seen)
  const built = provider ? provider.useClass : token
  if (typeof built !== 'function') return

  const inferred: unknown[] = Reflect.getMetadata('design:paramtypes', built) ?? []
  const injected: Record<number, unknown> = Reflect.getOwnMetadata('injectionTokens', built) ?? {}
  for (let index = 0; index < built.length; index++) {
    const wanted = injected[index] ?? inferred[index]
    if (wanted === undefined) {
      yield `Constructor parameter ${index + 1} of ${built.name} has no @inject(token).`
    } else yield* missedInjections(container, Object(wanted).token ?? wanted, seen)
  }
}

function* problemsOf(
  { name, entry }: Match,
  { settings: { guards, container } }: BackendState,
  { perCall = [], requireGuards }: BackendOptions,
  seen: Set<unknown>,
): Generator<string> {
  for (const guard of entry.guards ?? []) {
    if (typeof guards.get(guard) === 'function') continue
    yield `${entry.source}: ${name} has @guard ${guard}, which is not in \`guards\`.`
  }
  if (requireGuards && !entry.public && !entry.guards?.length) {
    yield `${entry.source}: ${name} needs @guard or @public, because \`requireGuards\` is on.`
  }
  if (entry.idempotent && entry.returnsFile) {
    yield `${entry.source}: ${name} returns a file, which cannot be replayed. Remove @idempotent.`
  }
  if (entry.live && entry.returnsFile) {
    yield `${entry.source}: ${name} returns a file, which cannot be a live query. Remove @live.`
  }
  for (const { token, source } of entry.tokens ?? []) {
    if (token === 'Call' || perCall.includes(token)) continue
    if (container.isRegistered(token, true)) yield* missedInjections(container, token, seen)
    else {
      yield (
        `${source}: nothing is registered for lib('${token}'). Register it before ` +
        'createBackend, or list it in `perCall` if middleware provides it.'
      )
    }
  }
}

export function checkStart(backend: BackendState, options: BackendOptions): void {
  const seen = new Set<unknown>()
  const problems = new Set(
    [...backend.router.all()].flatMap((it) => [...problemsOf(it, backend, options, seen)]),
  )
  if (problems.size > 0) {
    throw new Error(`The shrpc backend cannot start:\n  ${[...problems].join('\n  ')}`)
  }
}
