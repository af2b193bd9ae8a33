// Between Vue's refs and the plain values that the shared logic works on.
import { computed, inject, reactive, ssrContextKey, toValue, unref, watch } from 'vue'
import type { MaybeRef, MaybeRefOrGetter } from 'vue'

type Callback = (...args: never[]) => unknown

/** The list, or any argument in it, may be a ref or a getter. */
export type ReactiveArguments<Args, Waiting = null> = MaybeRefOrGetter<
  { readonly [Index in keyof Args]: MaybeRefOrGetter<Args[Index]> } | Waiting
>

/** The options may be a ref or a getter, as may each one that is not itself a function. */
export type ReactiveOptions<Options> = MaybeRefOrGetter<{
  [Name in keyof Options]: [Extract<Options[Name], Callback>] extends [never]
    ? MaybeRefOrGetter<Options[Name]>
    : MaybeRef<Options[Name]>
}>

export function readArguments(args: unknown = []): unknown[] | null {
  const list = toValue(args) as unknown[] | null
  return Array.isArray(list) ? list.map(toValue) : list
}

const takesFunction = /^(client|fetch|invalidates|optimistic|on[A-Z].*)$/

export function readOptions<Options>(options: unknown): Options {
  const entries = Object.entries(toValue(options) ?? {})
  return Object.fromEntries(
    entries.map(([name, value]) => [name, (takesFunction.test(name) ? unref : toValue)(value)]),
  ) as Options
}

/** Returns a single reactive object, since a check of `state` could not narrow separate refs. */
export function toReactive<State extends object>(get: () => State): State {
  const state = computed(get)
  const names = Object.keys(state.value) as (keyof State)[]
  const refs = names.map((name) => [name, computed(() => state.value[name])])
  return reactive(Object.fromEntries(refs))
}

/** Memoises `make()` until `id` changes, whatever else `make` reads. */
export function memoById<T>(id: () => string, make: () => T): () => T {
  let last: { id: string; value: T } | undefined
  return () => {
    if (last?.id !== id()) last = { id: id(), value: make() }
    return last.value
  }
}

export const isOnServer = () => inject(ssrContextKey, null) !== null

/** As React's `useEffect`. A server render never ends its effects, so it starts none. */
export function useKeyedEffect(source: () => unknown, start: () => (() => void) | undefined): void {
  if (isOnServer()) return
  watch(source, (_now, _before, onCleanup) => onCleanup(start() ?? (() => {})), { immediate: true })
}
