import { frameworks } from '../frameworks.js'
import * as reactQuery from '@tanstack/react-query'
import * as vueQuery from '@tanstack/vue-query'
import { infiniteQueryOptions, invalidate } from 'shrpc/query'
import { describe, expect, test } from 'vitest'
import { reactive } from 'vue'
import { api, answer, next } from '../backend.js'

const cursor = new Date(5)

describe.each(frameworks)('infiniteQueryOptions in $name', ({ name, createPage }) => {
  async function answerPages(label: string) {
    await answer({ names: [`${label} 1`], next: cursor })
    const second = await next()
    expect(second.args).toEqual(['a', cursor])
    second.answer({ names: [`${label} 2`] })
  }
  const pages = (label: string) => ({
    data: { pages: [{ names: [`${label} 1`] }, { names: [`${label} 2`] }] },
    hasNextPage: false,
  })

  test('loads page by page, and every kind of invalidation reloads the pages', async () => {
    const { client, mount } = createPage()
    const options: any = infiniteQueryOptions(api.page, (after) => ['a', after], {
      initialPageParam: undefined,
      getNextPageParam: (page: any) => page.next,
    })
    const list = mount(() =>
      name === 'React'
        ? { ...reactQuery.useInfiniteQuery(options) }
        : reactive(vueQuery.useInfiniteQuery(options)),
    )
    const loaded = answerPages('old')
    await list.shows({ hasNextPage: true })
    void list.now.fetchNextPage()
    await loaded
    await list.shows(pages('old'))

    await Promise.all([invalidate(client, api.page, ['a']), answerPages('by arguments')])
    await list.shows(pages('by arguments'))

    const add = mount((hooks) => hooks.useShrMutation(api.addName))
    await Promise.all([add.now.mutate('x'), answer(1).then(() => answerPages('by tag'))])
    await list.shows(pages('by tag'))

    // An optimistic change is for one result, and must not be given the list of pages.
    const optimistic = (update) => update(api.page, ['a'], () => expect.unreachable())
    const touch = mount((hooks) => hooks.useShrMutation(api.touch, { optimistic }))
    await Promise.all([touch.now.mutate('other'), answerPages('last')])
    await list.shows(pages('last'))
  })
})
