import type { StandardSchemaV1 } from '@standard-schema/spec'
import { schemaOf, type FormSchema } from 'shrpc/client'
import { expectTypeOf, test } from 'vitest'

interface Member {
  email: string
}

declare function join(member: Member): Promise<void>
declare function search(filter?: Member): Promise<void>
declare function invite(member: Member, note?: string): Promise<void>
declare function tag(...tags: string[]): Promise<void>

test('one parameter gives its own type', () => {
  expectTypeOf(schemaOf(join)).toEqualTypeOf<FormSchema<Member>>()
  expectTypeOf(schemaOf(search)).toEqualTypeOf<FormSchema<Member>>()
  expectTypeOf(schemaOf(join)).toExtend<StandardSchemaV1<Member, Member>>()
})

test('several parameters give an object, whose type the caller may state', () => {
  expectTypeOf(schemaOf(invite)).toEqualTypeOf<FormSchema<Record<string, unknown>>>()
  expectTypeOf(schemaOf(tag)).toEqualTypeOf<FormSchema<Record<string, unknown>>>()
  expectTypeOf(schemaOf<{ member: Member }>(invite)).toEqualTypeOf<FormSchema<{ member: Member }>>()
})
