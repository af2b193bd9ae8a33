import { number, object, ref, string, type SchemaCase } from './schema-builders.js'

/** A union of `Card` and `Cash`, told apart by `kind`. */
const payment = (cardKind: object, cashKind: object, mapping?: object, $defs = {}) => ({
  oneOf: [ref('Card'), ref('Cash')],
  discriminator: { propertyName: 'kind', mapping },
  $defs: {
    Card: object({ kind: cardKind, pan: string }),
    Cash: object({ kind: cashKind }),
    ...$defs,
  },
})
const card = (kind: unknown) => ({ kind, pan: '' })
const ownTags = {
  good: [card('visa'), card('amex'), { kind: 'cash' }],
  bad: [card('Card'), { kind: 'visa' }],
  unlikeAjv: 'It is not given the discriminator keyword.',
}

export const discriminatorCases: Record<string, SchemaCase> = {
  'a member whose tag is an enum': {
    schema: payment({ enum: ['visa', 'amex'] }, { const: 'cash' }),
    ...ownTags,
  },
  'a member whose enum the mapping lists only in part': {
    schema: payment({ enum: ['visa', 'amex'] }, { const: 'cash' }, { visa: 'Card' }),
    ...ownTags,
  },
  'a member whose tag refers to an enum': {
    schema: payment(ref('Brand'), { const: 'cash' }, undefined, {
      Brand: { enum: ['visa', 'amex'] },
    }),
    ...ownTags,
  },
  'a member whose tag is a choice of constants': {
    schema: payment({ oneOf: [{ const: 'visa' }, { const: 'amex' }] }, { const: 'cash' }),
    ...ownTags,
  },
  'members that share an enum of all the tags': {
    schema: payment(
      ref('Kind'),
      ref('Kind'),
      { visa: 'Card', amex: 'Card', cash: 'Cash' },
      { Kind: { enum: ['visa', 'amex', 'cash'] } },
    ),
    ...ownTags,
  },
  'numeric tags': {
    schema: payment({ type: 'integer' }, { type: 'integer' }, { 1: 'Card', 2: 'Cash' }),
    good: [card(1), { kind: 2 }],
    bad: [card('1'), { kind: 1 }],
    unlikeAjv: 'It does not read a mapping.',
  },
  'a discriminator': {
    schema: {
      oneOf: [ref('Cat'), ref('Dog')],
      discriminator: { propertyName: 'pet', mapping: { cat: '#/$defs/Cat' } },
      $defs: {
        Cat: object(
          { pet: string, lives: { ...number, maximum: 9 } },
          { additionalProperties: false },
        ),
        Dog: object({ pet: string, bark: string }),
      },
    },
    good: [
      { pet: 'cat', lives: 9 },
      { pet: 'Dog', bark: '' },
    ],
    bad: [
      { pet: 'Dog', lives: 9 },
      { pet: 'Cat', lives: 9 },
      { pet: 'cat', lives: 10 },
      { pet: 'cat', lives: 9, bark: '' },
    ],
    unlikeAjv: 'It does not read a mapping.',
  },
  'children that extend their union': {
    schema: {
      ...ref('Pet'),
      $defs: {
        Pet: object(
          { pet: string },
          { oneOf: [ref('Cat'), ref('Dog')], discriminator: { propertyName: 'pet' } },
        ),
        Cat: { allOf: [ref('Pet'), object({ lives: number })] },
        Dog: { allOf: [ref('Pet'), object({ bark: string })] },
      },
    },
    good: [{ pet: 'Cat', lives: 9 }],
    bad: [{ pet: 'Dog', lives: 9 }, { lives: 9 }],
    unlikeAjv: 'It recurses for ever.',
  },
  'a base whose discriminator selects those that extend it': {
    schema: {
      ...ref('Pet'),
      $defs: {
        Pet: object({ pet: string }, { discriminator: { propertyName: 'pet' } }),
        Cat: { allOf: [ref('Pet'), object({ lives: number })] },
        Lion: { allOf: [ref('Cat'), object({ mane: string })] },
        Dog: { allOf: [ref('Pet'), object({ bark: string })] },
        Fish: { allOf: [ref('Pet')] },
        MaybePet: { allOf: [ref('Pet')], nullable: true },
      },
    },
    good: [
      { pet: 'Cat', lives: 9 },
      { pet: 'Lion', lives: 1, mane: '' },
      { pet: 'Dog', bark: '' },
      { pet: 'Fish' },
      { pet: 'Pet' },
    ],
    bad: [{ pet: 'Dog', lives: 9 }, { pet: 'Lion', lives: 9 }, { pet: 'Cow' }],
    unlikeAjv: 'It does not look for subtypes.',
  },
  'a base that itself extends one': {
    schema: {
      ...ref('Cat'),
      $defs: {
        Pet: object({ pet: string }, { discriminator: { propertyName: 'pet' } }),
        Cat: {
          allOf: [ref('Pet'), object({ lives: number })],
          discriminator: { propertyName: 'pet' },
        },
        Lion: { allOf: [ref('Cat'), object({ mane: string })] },
        Lynx: { allOf: [ref('Cat')] },
      },
    },
    good: [
      { pet: 'Cat', lives: 9 },
      { pet: 'Lion', lives: 1, mane: '' },
      { pet: 'Lynx', lives: 1 },
    ],
    bad: [{ pet: 'Lion', lives: 1 }, { pet: 'Pet' }],
    unlikeAjv: 'It does not look for subtypes.',
  },
  'a base with a mapping': {
    schema: {
      ...ref('Pet'),
      $defs: {
        Pet: object(
          { pet: string },
          { discriminator: { propertyName: 'pet', mapping: { cat: '#/$defs/Cat', dog: 'Dog' } } },
        ),
        Cat: { allOf: [ref('Pet'), object({ friend: ref('Pet') })] },
        Dog: { allOf: [ref('Pet'), object({ bark: string })] },
      },
    },
    good: [{ pet: 'cat', friend: { pet: 'dog', bark: '' } }],
    bad: [{ pet: 'cat', friend: { pet: 'dog' } }, { pet: 'Pet' }],
    unlikeAjv: 'It does not look for subtypes.',
  },
}
