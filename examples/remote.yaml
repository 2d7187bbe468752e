# In the Gremlin Console:
#   :remote connect tinkerpop.server /path/to/remote.yaml session
#   :remote console
hosts: [127.0.0.1]
port: 8182
serializer:
  className: org.apache.tinkerpop.gremlin.util.ser.GraphBinaryMessageSerializerV1
  config: { serializeResultToString: true }
