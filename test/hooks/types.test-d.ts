import * as reactQuery from '@tanstack/react-query'
import * as vueQuery from '@tanstack/vue-query'
import { $, endpoint, type Channel, type Problem, type ShrError } from 'shrpc'
import { mockFunctions } from 'shrpc/client'
import {
  hydration,
  infiniteQueryOptions,
  invalidate,
  mutationOptions,
  queryKey,
  queryOptions,
} from 'shrpc/query'
import * as react from 'shrpc/react'
import * as vue from 'shrpc/vue'
import { expectTypeOf, test } from 'vitest'
import { computed, ref } from 'vue'

type Row = { id: number; at: Date }
type Missing = ShrError<'MISSING', { id: number }, 404>
declare function find(id: number): Promise<Row | undefined | Missing>
declare function list(filter?: 'open' | 'done'): Row[]
declare function rename(id: number, name: string): Promise<number | Missing>
declare function clear(): Promise<void>
declare function ticks(from: number): AsyncGenerator<Date | Missing, void>
declare function chat(channel: Channel<string, Row>, room: string): Promise<void>

test('the state narrows, in both frameworks', () => {
  for (const row of [react.useShr(find, [1]), vue.useShr(find, [1])]) {
    if (row.state === 'data') expectTypeOf(row.data).toEqualTypeOf<Row>()
    if (row.state === 'loading') expectTypeOf(row.data).toEqualTypeOf<undefined>()
    if (row.state === 'empty') expectTypeOf(row.data).toEqualTypeOf<null | undefined>()
    if (row.state === 'error' && row.error.code === 'MISSING') {
      expectTypeOf(row.error.data).toEqualTypeOf<{ id: number }>()
    }
    if (row.error?.code === 'INVALID_ARGUMENTS') {
      expectTypeOf(row.error.data).toEqualTypeOf<Problem[]>()
    }
  }
  const { state, data } = react.useShr(list)
  if (state === 'data') expectTypeOf(data).toEqualTypeOf<Row[]>()
})

test('a suspended result is always there', async () => {
  expectTypeOf(react.useSuspenseShr(list).data).toEqualTypeOf<Row[]>()
  expectTypeOf((await vue.useSuspenseShr(find, [ref(1)])).data).toEqualTypeOf<Row | null>()
  // @ts-expect-error It cannot wait for its arguments.
  react.useSuspenseShr(find, null)
  // @ts-expect-error Nor for a trigger.
  void vue.useSuspenseShr(list, [], { enabled: false })
})

test('arguments and options are checked', () => {
  react.useShr(find, Math.random() ? [1] : null, { policy: 'cache-only', timeout: 5 })
  react.useShr(list, ['open'])
  vue.useShr(
    list,
    () => ['open'],
    () => ({ live: true }),
  )
  vue.useShr(find, () => (Math.random() ? [1] : null))
  vue.useShr(rename, [computed(() => 1), () => 'a'], {
    enabled: ref(true),
    live: () => true,
    client: $,
  })
  // @ts-expect-error The argument is missing.
  react.useShr(find)
  // @ts-expect-error It is of another type.
  react.useShr(find, ['1'])
  // @ts-expect-error So is this ref.
  vue.useShr(find, [ref('1')])
  // @ts-expect-error There is no such policy.
  vue.useShr(list, [], { policy: 'cache-first' })
})

test('mutations are typed from their function', async () => {
  const write = react.useShrMutation(rename, {
    invalidates: (id) => [list, queryKey(find, [id])],
    optimistic(update, id, name) {
      expectTypeOf([id, name] as const).toEqualTypeOf<readonly [number, string]>()
      update(list, [], (rows) => rows.filter((row) => row.id !== id))
      // @ts-expect-error The change must give the same type.
      update(list, [], (rows) => rows.length)
    },
  })
  const other = vue.useShrMutation(rename, {
    invalidates: [list],
    optimistic: (update, id) => update(find, [id], (row) => row && { ...row, id }),
    onSuccess: (result, id) => expectTypeOf([result, id]).toEqualTypeOf<number[]>(),
  })
  for (const hook of [write, other]) {
    if (hook.state === 'data') expectTypeOf(hook.data).toEqualTypeOf<number>()
    const safe = await $.safe(rename)(1, 'a')
    expectTypeOf(await hook.mutate(1, 'a')).toEqualTypeOf(safe)
    // @ts-expect-error The name is missing.
    void hook.mutate(1)
  }
})

test('streams and channels are typed from their function', () => {
  for (const hook of [react.useShrStream(ticks, [1]), vue.useShrStream(ticks, [ref(1)])]) {
    expectTypeOf(hook.values).toEqualTypeOf<readonly Date[]>()
    if (hook.state === 'open') expectTypeOf(hook.latest).toEqualTypeOf<Date>()
    if (hook.error?.code === 'MISSING')
      expectTypeOf(hook.error.data).toEqualTypeOf<{ id: number }>()
  }
  const inVue = vue.useShrChannel(chat, ['a'], { onMessage: (row) => row.at.getTime() })
  for (const hook of [react.useShrChannel(chat, ['a']), inVue]) {
    expectTypeOf(hook.messages).toEqualTypeOf<readonly Row[]>()
    expectTypeOf(hook.send).parameter(0).toEqualTypeOf<string>()
  }
  // @ts-expect-error It is not a stream.
  react.useShrStream(find, [1])
  // @ts-expect-error The room is missing.
  vue.useShrChannel(chat)
})

test("the options fit TanStack's own hooks", async () => {
  const inReact = reactQuery.useQuery(queryOptions(find, 1))
  expectTypeOf(inReact.data).toEqualTypeOf<Row | null | undefined>()
  if (inReact.error?.code === 'MISSING') expectTypeOf(inReact.error.data.id).toBeNumber()
  expectTypeOf(reactQuery.useSuspenseQuery(queryOptions(list)).data).toEqualTypeOf<Row[]>()
  const inVue = vueQuery.useQuery(queryOptions.with({ timeout: 5 })(list, 'open'))
  expectTypeOf(inVue.data.value?.[0]?.id).toEqualTypeOf<number | undefined>()

  const client = new reactQuery.QueryClient({ defaultOptions: hydration() })
  expectTypeOf(client.getQueryData(queryOptions(list).queryKey)).toEqualTypeOf<Row[] | undefined>()
  await invalidate(new vueQuery.QueryClient({ defaultOptions: hydration() }), find, [1])

  const write = reactQuery.useMutation(mutationOptions(rename))
  expectTypeOf(await write.mutateAsync([1, 'a'])).toEqualTypeOf<number>()
  if (write.error?.code === 'MISSING') expectTypeOf(write.error.data.id).toBeNumber()
  vueQuery.useMutation(mutationOptions(clear, { invalidates: [list] })).mutate()
  // @ts-expect-error The argument is of another type.
  queryOptions(find, '1')
  // @ts-expect-error So is this one.
  queryKey(find, ['1'])
})

test('endpoints keep their types in the hooks', async () => {
  const pet = endpoint<{ path: { id: number } }, Row>({ method: 'GET', path: '/pets/{id}' })
  const pets = endpoint<{ query?: { tag?: string } }, Row[]>({ method: 'GET', path: '/pets' })
  const ping = endpoint<void, void>({ method: 'POST', path: '/ping' })
  expectTypeOf(pet({ path: { id: 1 } })).toEqualTypeOf<Promise<Row>>()
  expectTypeOf($(pets)()).toEqualTypeOf<Promise<Row[]>>()
  expectTypeOf($(ping)()).toEqualTypeOf<Promise<void>>()
  const { error } = await $.safe(pet)({ path: { id: 1 } })
  if (error?.code === 'HTTP_ERROR') expectTypeOf(error.data).toBeUnknown()
  const loose = await $.safe(endpoint({ method: 'GET', path: '/any' }))()
  if (loose.error?.code === 'HTTP_ERROR') expectTypeOf(loose.error.status).toBeNumber()
  expectTypeOf(react.useShr(pets).data).toEqualTypeOf<Row[] | undefined>()
  expectTypeOf(vue.useShr(pet, () => [{ path: { id: 1 } }]).data).toEqualTypeOf<Row | undefined>()
  // @ts-expect-error The path's values are missing.
  void $(pet)({})
  // @ts-expect-error It takes no input.
  void ping({})
  // @ts-expect-error This is no part of a request.
  endpoint<{ params: object }, Row>({ method: 'GET', path: '/' })
})

declare function feed(tag: string, after?: Date): Promise<{ rows: Row[]; next?: Date } | Missing>

test('an infinite query has typed cursors, pages and errors', () => {
  const argsOf = (after: Date | undefined) => ['a', after] as const
  const options = infiniteQueryOptions(feed, (after: Date | undefined) => ['a', after], {
    initialPageParam: undefined,
    getNextPageParam: (page) => page.next,
  })
  const { data, error } = reactQuery.useInfiniteQuery(options)
  expectTypeOf(data!.pages[0]!.rows).toEqualTypeOf<Row[]>()
  if (error?.code === 'MISSING') expectTypeOf(error.data).toEqualTypeOf<{ id: number }>()
  expectTypeOf(vueQuery.useInfiniteQuery(options).data.value!.pages[0]!.rows).toEqualTypeOf<Row[]>()

  const cursors = { initialPageParam: 0, getNextPageParam: () => 1 }
  // @ts-expect-error: the function takes no number
  infiniteQueryOptions(feed, (after: number) => ['a', after], cursors)
  // @ts-expect-error: the next cursor is no date
  infiniteQueryOptions(feed, argsOf, { initialPageParam: undefined, getNextPageParam: () => 1 })
})

test('a stand-in has the type of its function', () => {
  const shared = { find, clear, ticks, chat }
  mockFunctions(shared, {
    find: (id) => (id > 0 ? { id, at: new Date() } : (null as unknown as Missing)),
    async clear() {},
    async *ticks(from) {
      yield new Date(from)
    },
  })
  // @ts-expect-error: a row has a date
  mockFunctions(shared, { find: (id) => ({ id }) })
  // @ts-expect-error: a stream is not one value
  mockFunctions(shared, { ticks: () => new Date() })
  // @ts-expect-error: there is no such function
  mockFunctions(shared, { typo: () => 1 })
  // @ts-expect-error: a channel cannot be mocked
  mockFunctions(shared, { chat: async () => {} })
})
