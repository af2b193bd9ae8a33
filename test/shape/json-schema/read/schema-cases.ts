import {
  draft07,
  draft2019,
  number,
  object,
  ref,
  string,
  type SchemaCase,
} from './schema-builders.js'

const hostile = '*/ export const x = 1; /* "\'` ${x} </script> @minimum 9\n@guard a \\'

/** Schemas that lose nothing as types, with values on each side of every rule. */
export const cases: Record<string, SchemaCase> = {
  'properties beside oneOf': {
    schema: object(
      { id: { ...string, minLength: 2 } },
      {
        oneOf: [
          object({ kind: { const: 'a' }, a: number }),
          object({ kind: { const: 'b' }, id: { maxLength: 3 } }),
        ],
      },
    ),
    good: [
      { id: 'long', kind: 'a', a: 1 },
      { id: 'xx', kind: 'b' },
    ],
    bad: [{ kind: 'a', a: 1 }, { id: 'xx' }, { id: 'x', kind: 'b' }, { id: 'long', kind: 'b' }],
  },
  'required inside anyOf': {
    schema: {
      type: 'object',
      properties: { a: string, b: number },
      anyOf: [{ required: ['a'] }, { required: ['b'] }],
    },
    good: [{ a: '' }, { b: 1 }, { a: '', b: 1 }],
    bad: [{}, { a: 1 }, { a: '', b: '' }],
  },
  'allOf members that share a property': {
    schema: {
      allOf: [
        ref('Base'),
        { properties: { n: { type: 'integer', maximum: 5 }, s: { enum: ['b', 'c'] } } },
      ],
      $defs: {
        Base: object({ n: { ...number, minimum: 1, maximum: 9 }, s: { enum: ['a', 'b'] } }),
      },
    },
    good: [
      { n: 1, s: 'b' },
      { n: 5, s: 'b' },
    ],
    bad: [
      { n: 0, s: 'b' },
      { n: 6, s: 'b' },
      { n: 1.5, s: 'b' },
      { n: 1, s: 'a' },
      { n: 1, s: 'c' },
      { s: 'b' },
    ],
  },
  'allOf of two recursive types': {
    schema: {
      allOf: [ref('A'), ref('B')],
      $defs: {
        A: object({ a: number, next: ref('A') }, { required: ['a'] }),
        B: object({ b: number, next: ref('B') }, { required: ['b'] }),
      },
    },
    good: [{ a: 1, b: 1, next: { a: 1, b: 1, next: { a: 1, b: 1 } } }],
    bad: [
      { a: 1, b: 1, next: { a: 1 } },
      { a: 1, b: 1, next: { a: 1, b: 1, next: { b: 1 } } },
    ],
  },
  'a closed allOf member': {
    schema: {
      allOf: [
        object({ a: number }, { additionalProperties: false }),
        { properties: { b: number } },
      ],
    },
    good: [{ a: 1 }],
    bad: [
      { a: 1, b: 1 },
      { a: 1, c: 1 },
    ],
  },
  'unevaluatedProperties, in 2019-09': {
    schema: {
      $schema: draft2019,
      allOf: [object({ a: number })],
      properties: { b: number },
      unevaluatedProperties: false,
    },
    good: [{ a: 1, b: 1 }],
    bad: [{ a: 1, c: 1 }],
  },
  'a top-level array': {
    schema: { type: 'array', items: { ...string, pattern: '^a' }, minItems: 1, maxItems: 2 },
    good: [['a'], ['a', 'ab']],
    bad: [[], ['b'], ['a', 'a', 'a'], {}],
  },
  'a bare $ref': {
    schema: {
      $schema: draft07,
      $ref: '#/definitions/a~1b%20c',
      definitions: { 'a/b c': object({ a: number }) },
    },
    good: [{ a: 1 }],
    bad: [{}],
  },
  'a bound beside $ref': {
    schema: { ...ref('Count'), maximum: 3, $defs: { Count: { type: 'integer', minimum: 1 } } },
    good: [1, 3],
    bad: [0, 4, 1.5],
  },
  'an anchor and an $id': {
    schema: object(
      { a: { $ref: '#short' }, b: { $ref: 'inner' } },
      {
        $id: 'https://schemas.test/root',
        $defs: {
          A: { $anchor: 'short', ...string, maxLength: 1 },
          B: { $id: 'inner', ...object({ c: ref('A') }), $defs: { A: number } },
        },
      },
    ),
    good: [{ a: 'x', b: { c: 1 } }],
    bad: [
      { a: 'xx', b: { c: 1 } },
      { a: 'x', b: { c: 'x' } },
    ],
  },
  'a numeric enum': {
    schema: { type: 'integer', enum: [1, -2] },
    good: [1, -2],
    bad: [0, '1', 2.5],
  },
  'an enum that another schema narrows': {
    schema: { allOf: [{ enum: [1, 2.5, 'a'] }, { type: 'integer' }] },
    good: [1],
    bad: [2.5, 'a'],
  },
  'a mixed enum': {
    schema: { enum: ['a', 1, null, true] },
    good: ['a', 1, null, true],
    bad: [false, 'b'],
  },
  'an enum with a bound': {
    schema: { enum: ['a', 'abc'], minLength: 2 },
    good: ['abc'],
    bad: ['a'],
  },
  'const with no type': { schema: { const: 'x' }, good: ['x'], bad: ['y', null] },
  'a const object': {
    schema: { const: { a: [1] } },
    good: [{ a: [1] }],
    bad: [{ a: [2] }, { a: [1], b: 1 }],
  },
  'a tuple': {
    schema: {
      type: 'array',
      prefixItems: [string, { ...number, minimum: 0 }],
      items: false,
      minItems: 1,
    },
    good: [['a'], ['a', 0]],
    bad: [[], ['a', -1], ['a', 0, 0]],
  },
  'a draft-07 tuple with a rest': {
    schema: {
      $schema: draft07,
      type: 'array',
      items: [string],
      additionalItems: number,
      minItems: 2,
    },
    good: [['a', 1, 2]],
    bad: [['a'], ['a', 'b']],
  },
  'a map': {
    schema: { type: 'object', additionalProperties: { type: 'integer', minimum: 0 } },
    good: [{}, { a: 1 }],
    bad: [{ a: -1 }, { a: 'x' }, []],
  },
  'a map with listed keys': {
    schema: { type: 'object', propertyNames: { enum: ['a', 'b'] }, additionalProperties: number },
    good: [{ a: 1 }],
    bad: [{ c: 1 }, { a: 'x' }],
  },
  'keys with a prefix': {
    schema: { type: 'object', patternProperties: { '^x-': number }, additionalProperties: false },
    good: [{ 'x-a': 1 }],
    bad: [{ 'x-a': 'a' }, { y: 1 }],
  },
  'a set': {
    schema: { type: 'array', items: number, uniqueItems: true },
    good: [[1, 2]],
    bad: [[1, 1]],
  },
  'optional and nullable': {
    schema: object(
      { a: { type: ['string', 'null'], maxLength: 1 }, b: string },
      { required: ['a'] },
    ),
    good: [{ a: null }, { a: 'x', b: '' }],
    bad: [{}, { a: 'xx' }, { a: null, b: null }],
  },
  'nullable, as in OpenAPI 3.0': {
    schema: { ...string, nullable: true },
    good: [null, ''],
    bad: [1],
  },
  'exclusive bounds, as in OpenAPI 3.0': {
    schema: { ...number, minimum: 0, exclusiveMinimum: true, maximum: 1, exclusiveMaximum: false },
    good: [0.5, 1],
    bad: [0, 2],
    unlikeAjv: 'It does not read draft-04.',
  },
  numbers: {
    schema: { ...number, exclusiveMaximum: 9, multipleOf: 3 },
    good: [-3, 6],
    bad: [9, 4],
  },
  'an int32': { schema: { type: 'integer', format: 'int32' }, good: [2 ** 31 - 1], bad: [2 ** 31] },
  'a format': { schema: { ...string, format: 'email' }, good: ['a@b.test'], bad: ['a'] },
  'union members with their own bounds': {
    schema: {
      anyOf: [
        { ...number, maximum: 0 },
        { ...number, minimum: 10 },
        { ...string, minLength: 1 },
      ],
    },
    good: [0, 10, 'a'],
    bad: [5, ''],
  },
  'a recursive union': {
    schema: {
      anyOf: [
        number,
        { type: 'array', items: { $ref: '#' } },
        { type: 'object', additionalProperties: { $ref: '#' } },
      ],
    },
    good: [[1, { a: [2] }]],
    bad: [[{ a: ['x'] }]],
  },
  'a recursive union with a constrained member': {
    schema: { type: ['integer', 'array'], items: { $ref: '#' } },
    good: [[1, [2]]],
    bad: [[1, [2.5]]],
  },
  'a cycle through optional tuple items': {
    schema: { type: ['null', 'array'], prefixItems: [{ prefixItems: [{ $ref: '#' }] }] },
    good: [[[null]]],
    bad: [[[1]]],
  },
  'true and false': {
    schema: { type: 'object', properties: { a: true, b: false } },
    good: [{ a: [1] }],
    bad: [{ b: 1 }],
  },
  'unevaluatedProperties over anyOf': {
    schema: { anyOf: [object({ a: number }), object({ b: number })], unevaluatedProperties: false },
    good: [{ a: 1 }, { b: 1 }, { a: 1, b: 1 }],
    bad: [{}, { a: 1, b: '' }, { a: 1, c: 1 }],
  },
  'unevaluatedProperties inside allOf, which cannot see its siblings': {
    schema: {
      allOf: [
        { properties: { a: number } },
        object({ b: number }, { unevaluatedProperties: false }),
      ],
    },
    good: [{ b: 1 }],
    bad: [{ a: 1, b: 1 }],
  },
  'unevaluatedItems over anyOf': {
    schema: {
      anyOf: [{ prefixItems: [number] }, { prefixItems: [true, string] }],
      unevaluatedItems: false,
    },
    good: [[1], [1, ''], [null, '']],
    bad: [
      [1, 1],
      [1, '', ''],
    ],
  },
  'unevaluatedItems inside allOf': {
    schema: { allOf: [{ prefixItems: [number] }, { unevaluatedItems: false }] },
    good: [[]],
    bad: [[1]],
  },
  'keys outside patternProperties': {
    schema: { type: 'object', patternProperties: { '^x-': number } },
    good: [{ 'x-a': 1, other: 'text' }],
    bad: [{ 'x-a': '' }],
  },
  'keys that must match a pattern': {
    schema: { patternProperties: { '^[A-Z]{3}$': number }, additionalProperties: false },
    good: [{ EUR: 1 }],
    bad: [{ euro: 1 }, { EUR: '' }],
  },
  'propertyNames through a $ref': {
    schema: { propertyNames: ref('Key'), $defs: { Key: { maxLength: 2 } } },
    good: [{ ab: 1 }],
    bad: [{ abc: 1 }],
  },
  'only a count of properties': { schema: { minProperties: 1 }, good: [{ a: 1 }], bad: [{}] },
  'an object with no keys, in a union': {
    schema: { anyOf: [{ type: 'object', additionalProperties: false }, string, number] },
    good: [{}, ''],
    bad: [{ a: 1 }, true],
  },
  'an empty enum': {
    schema: { properties: { a: { enum: [] }, b: { items: { enum: [] } } } },
    good: [{}, { b: [] }],
    bad: [{ a: 1 }, { a: null }, { b: [1] }],
    unlikeAjv: 'It refuses the schema.',
  },
  'an empty enum at the root': {
    schema: { enum: [] },
    good: [],
    bad: ['a', 1, null, {}, [], false],
    unlikeAjv: 'It refuses the schema.',
  },
  'an enum with a format': {
    schema: { enum: ['a', 'a@b.test'], format: 'email' },
    good: ['a@b.test'],
    bad: ['a'],
  },
  'bounds that no value meets': {
    schema: { anyOf: [{ ...number, minimum: 2, maximum: 1 }, string] },
    good: [''],
    bad: [1, 2],
  },
  'a required property of any type': { schema: object({ a: {} }), good: [{ a: null }], bad: [{}] },
  'format binary, which is a string in JSON': {
    schema: { ...string, format: 'binary' },
    good: ['bytes'],
    bad: [1],
  },
  'an email address with a quoted local part': {
    schema: { ...string, format: 'email' },
    good: ['"ann lee"@b.test'],
    bad: ['ann lee@b.test'],
    unlikeAjv: 'It refuses what RFC 5321 allows.',
  },
  'a pattern with the looser escapes of other engines': {
    schema: { type: 'string', pattern: String.raw`^[\w-\.]+\@[a-c\_\-]+\-\\_$` },
    good: [String.raw`a-.b@c_--\_`],
    bad: [String.raw`a,b@c-\_`, String.raw`a@d-\_`, 'a@c-_'],
    unlikeAjv: 'It refuses the pattern.',
  },
  'names that TypeScript has taken': {
    schema: object(
      { new: ref('Date'), 'a-b': ref('class'), 1: ref('1'), constructor: ref('date') },
      { $defs: { Date: number, date: string, class: string, 1: string } },
    ),
    good: [{ new: 1, 'a-b': '', 1: '', constructor: '' }],
    bad: [{ new: '', 'a-b': '', 1: '', constructor: '' }],
  },
  'comment ends, quotes and tags in text': {
    schema: object(
      {
        [hostile]: { enum: [hostile] },
        n: {
          ...number,
          title: hostile,
          description: hostile,
          default: hostile,
          examples: [hostile],
          maximum: 2,
        },
        p: { ...string, description: '``` `', pattern: '^a*/ @b`$' },
      },
      { description: hostile },
    ),
    good: [{ [hostile]: hostile, n: 1, p: 'aa/ @b`' }],
    bad: [
      { [hostile]: 'x', n: 1, p: '/ @b`' },
      { [hostile]: hostile, n: 3, p: '/ @b`' },
      { [hostile]: hostile, n: 1, p: '/' },
    ],
  },
}
