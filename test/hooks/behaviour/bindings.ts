// What only one of the frameworks has.
import { frameworks } from '../frameworks.js'
import { useEffect } from 'react'
import { describe, expect, test } from 'vitest'
import { isReactive, reactive, ref, toRefs } from 'vue'
import { answer, api, asked, next, quiet } from '../backend.js'

const [react, vue] = frameworks

describe('React', () => {
  test('new objects in each render start nothing, and the functions stay the same', async () => {
    const view = react.createPage().mount((hooks) => ({
      ...hooks.useShrMutation(api.add, { invalidates: [api.names] }),
      ...hooks.useShr(api.search, [{ words: ['a'] }], { headers: { a: 'b' }, middleware: [] }),
    }))
    const { refetch, mutate } = view.now
    await answer(['x'])
    await view.shows({ data: ['x'] })
    view.setProps({ other: 1 })
    await quiet()
    expect([asked.length, view.now.refetch, view.now.mutate]).toEqual([1, refetch, mutate])
  })

  test('an effect may send on mount', async () => {
    const view = react.createPage().mount((hooks) => {
      const chat = hooks.useShrChannel(api.chat, ['a'])
      useEffect(() => void chat.send('hello'), [chat.send])
      return chat
    })
    await view.shows({ latest: { text: 'a: hello' } })
    expect(asked).toHaveLength(1)
  })
})

describe('Vue', () => {
  test('an argument and an option may each be a ref or a getter', async () => {
    const [list, isOn] = [ref('a'), ref(false)]
    const headers = () => ({ 'x-list': list.value })
    vue.createPage().mount((hooks) => hooks.useShr(api.names, [list], { enabled: isOn, headers }))
    await quiet()
    list.value = 'b'
    isOn.value = true
    expect(await next()).toMatchObject({ args: ['b'], headers: { 'x-list': 'b' } })
  })

  test('a change inside a reactive argument is followed, and the old entry keeps its own', async () => {
    const filter = reactive({ words: ['a'] })
    const { client, mount } = vue.createPage()
    const view = mount((hooks) => hooks.useShr(api.search, [filter]))
    await answer(['1'])
    await view.shows({ data: ['1'] })
    filter.words.push('b')
    await answer(['2'])
    await view.shows({ data: ['2'] })
    void client.refetchQueries({ type: 'inactive' })
    await next()
    expect(asked.map(({ args }: any) => args[0].words)).toEqual([['a'], ['a', 'b'], ['a']])
  })

  test('refetch uses arguments that were set just before, and toRefs works', async () => {
    const list = ref('a')
    let refs
    const view = vue.createPage().mount((hooks) => {
      const state = hooks.useShr(api.names, [list], { enabled: false })
      refs = toRefs(state)
      return state
    })
    list.value = 'b'
    void view.now.refetch()
    const request = await next()
    request.answer(request.args)
    await expect.poll(() => refs.data.value).toEqual(['b'])
    expect(isReactive(refs.data.value)).toBe(false)
  })
})
