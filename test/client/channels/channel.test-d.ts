import { $, type Channel, type Connection, type ConnectionState } from 'shrpc'
import { expectTypeOf, test } from 'vitest'

declare function chat(channel: Channel<{ text: string }, Date>, room: string): Promise<void>
declare function ticker(channel: Channel<never, number>): Promise<void>
declare function sink(channel: Channel<number, never>): Promise<void>
declare function dates(count: number): AsyncGenerator<Date>
declare function plain(id: string): Promise<string>

test('each direction has its own type, and the other arguments keep theirs', () => {
  const connection = $.connect(chat)('lobby')
  expectTypeOf(connection).toEqualTypeOf<Connection<{ text: string }, Date>>()
  expectTypeOf(connection).toExtend<AsyncIterable<Date>>()
  expectTypeOf(connection.state).toEqualTypeOf<ConnectionState>()
  // @ts-expect-error: that is what it receives.
  void connection.send(new Date())
  // @ts-expect-error: the room is a string.
  $.connect(chat)(1)
})

test('a message type of `never` forbids sending in that direction', (_, backendEnd?: Channel<
  number,
  never
>) => {
  // @ts-expect-error: the backend takes nothing.
  void $.connect(ticker)().send(1)
  // @ts-expect-error: the backend sends nothing.
  void backendEnd?.send(1)
  expectTypeOf($.connect(sink)()).toExtend<AsyncIterable<never>>()
})

test('only a channel can be connected to', () => {
  // @ts-expect-error: its first parameter is no channel.
  $.connect(plain)
})

test('a stream is looped over', () => {
  expectTypeOf($(dates)(3)).toEqualTypeOf<AsyncIterableIterator<Date>>()
})
