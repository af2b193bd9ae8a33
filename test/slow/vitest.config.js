import base from '../../vitest.config.js'

export default {
  ...base,
  test: {
    ...base.test,
    include: ['test/slow/*.test.ts'],
    exclude: [],
    fileParallelism: false,
    testTimeout: 600_000,
  },
}
