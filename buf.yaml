version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
    - COMMENTS
breaking:
  use:
    - FILE
  # The released files set neither option. The values of today give the names that generated code had without them:
  # the Go package `hornbeam` and the Java package `hornbeam_api.v1`. tests/client/test_generated.py holds both.
  # Delete this list when released.binpb is next made.
  except:
    - FILE_SAME_GO_PACKAGE
    - FILE_SAME_JAVA_PACKAGE
