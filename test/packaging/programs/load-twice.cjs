const assert = require('node:assert/strict')

const specifier = process.argv[2]
const required = require(specifier)

import(specifier).then((imported) => {
  assert.notDeepEqual(Object.keys(imported), [])
  assert.deepEqual(Object.keys(required), Object.keys(imported))
  for (const name of Object.keys(imported)) assert.equal(required[name], imported[name], name)
})
