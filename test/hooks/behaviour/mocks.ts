import { frameworks } from '../frameworks.js'
import { $, endpoint, ShrError } from 'shrpc'
import { mockFunctions } from 'shrpc/client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { collect } from '../../support/channels.js'
import { gate } from '../../support/scripted.js'
import { answer, api, asked } from '../backend.js'

function mock(standIns, functions = api) {
  const restore = mockFunctions(functions, standIns)
  onTestFinished(restore)
  return restore
}

describe('mockFunctions', () => {
  test('answers calls through middleware, the newest first, until it is undone', async () => {
    const restoreFirst = mock({ names: (list) => [list] })
    const restoreSecond = mock({ names: () => ['second'] })
    const middleware = [async (call, next) => [call.name, ...(await next())]]
    expect(await $(api.names, { middleware })('a')).toEqual(['api/names', 'second'])
    restoreSecond()
    expect(await api.names('a')).toEqual(['a'])
    restoreFirst()
    expect((await Promise.all([api.names('a'), answer(['real'])]))[0]).toEqual(['real'])
  })

  test('fails as a call does', async () => {
    mock({
      find: (id) => new ShrError('MISSING', 'No', { status: 404, data: { id } }),
      names: () => Promise.reject(new Error('Oops')),
      count: () => new Promise(() => {}),
    })
    await expect(api.find(1)).rejects.toMatchObject({ code: 'MISSING', data: { id: 1 } })
    await expect(api.names('a')).rejects.toMatchObject({ code: 'INTERNAL', message: 'Oops' })
    await expect($(api.count, { timeout: 1 })()).rejects.toMatchObject({ code: 'TIMEOUT' })
  })

  test('streams values and errors, and ends the stand-in when the reader leaves', async () => {
    const ended = gate()
    mock({
      async *ticks(from) {
        try {
          for (;;) yield new Date(from++)
        } finally {
          ended.open()
        }
      },
      async *news() {
        yield 'one'
        return new ShrError('OVER', 'Over')
      },
    })
    for await (const tick of api.ticks(1)) if (+tick === 3) break
    await ended.opened
    await expect(collect(api.news())).rejects.toMatchObject({ code: 'OVER' })
  })

  test('stands in for an endpoint', async () => {
    const getPet = endpoint({ method: 'GET', path: '/pet', baseUrl: 'http://127.0.0.1:1' })
    mock({ getPet: () => 'Rex' }, { getPet })
    expect(await getPet()).toBe('Rex')
  })

  test('refuses what it cannot mock, and then installs nothing', async () => {
    expect(() => mock({ names: () => [], typo() {} })).toThrow('typo is not a .shr function')
    expect(() => mock({ chat() {} })).toThrow('chat is a channel')
    expect((await Promise.all([api.names('a'), answer(['real'])]))[0]).toEqual(['real'])
  })

  test.each(frameworks)('runs a page in $name with no backend', async ({ createPage }) => {
    const names = ['old']
    mock({
      liveNames: () => names,
      addName: (name) => names.push(name),
      async *news() {
        yield 'hello'
      },
    })
    const { mount } = createPage()
    const views = [false, true].map((live) =>
      mount((hooks) => hooks.useShr(api.liveNames, [`${live}`], { live })),
    )
    for (const view of views) await view.shows({ data: ['old'] })
    await mount((hooks) => hooks.useShrMutation(api.addName)).now.mutate('new')
    for (const view of views) await view.shows({ data: ['old', 'new'] })
    const news = mount((hooks) => hooks.useShrStream(api.news, []))
    await news.shows({ state: 'done', values: ['hello'] })
    expect(asked).toEqual([])
  })
})
