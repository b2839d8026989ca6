const { jsonConverter } = require('@rxstash/converter-json')
const { createCache, memoryStore } = require('@rxstash/core')

try {
  createCache({ store: memoryStore(), converter: jsonConverter(), ttl: 'soon' })
} catch (error) {
  console.log(error.stack)
}
