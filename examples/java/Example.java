import com.google.protobuf.ByteString;
import hornbeam_api.v1.*;
import io.grpc.ManagedChannelBuilder;
import io.grpc.stub.StreamObserver;
import java.nio.file.*;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;

/**
 * Uploads a folder's graph and rules, fits clusters, streams a prediction and evaluates.
 *
 * <p>java Example HOST:PORT FOLDER HEAD RELATION. FOLDER holds train.txt, valid.txt, test.txt and rules.txt.
 */
public class Example {
  /** Prints a stream's messages, and completes at its end. */
  static class Printer<T> extends CompletableFuture<Void> implements StreamObserver<T> {
    public void onNext(T message) { System.out.println(message); }
    public void onError(Throwable error) { completeExceptionally(error); }
    public void onCompleted() { complete(null); }
  }

  public static void main(String[] args) throws Exception {
    var channel = ManagedChannelBuilder.forTarget(args[0]).usePlaintext().build();

    var created = new Printer<CreateModelResponse>();
    var upload = ModelServiceGrpc.newStub(channel).createModel(created);
    var header = UploadHeader.newBuilder().setModel("java").setReplace(true);
    upload.onNext(CreateModelRequest.newBuilder().setHeader(header).build());
    for (var name : new String[] {"train", "valid", "test", "rules"}) {
      var file = UploadFile.newBuilder().setRole(FileRole.valueOf("FILE_ROLE_" + name.toUpperCase(Locale.ROOT)));
      upload.onNext(CreateModelRequest.newBuilder().setFile(file).build());
      try (var in = Files.newInputStream(Path.of(args[1], name + ".txt"))) {
        for (byte[] chunk; (chunk = in.readNBytes(1 << 20)).length > 0; ) {
          upload.onNext(CreateModelRequest.newBuilder().setChunk(ByteString.copyFrom(chunk)).build());
        }
      }
    }
    upload.onNext(CreateModelRequest.newBuilder().setFinish(UploadFinish.getDefaultInstance()).build());
    upload.onCompleted();
    created.join();

    var grid = FitOptions.newBuilder().setMethod(FitMethod.FIT_METHOD_GRID);
    ModelServiceGrpc.newBlockingStub(channel)
        .fitModel(FitModelRequest.newBuilder().setModel("java").setOptions(grid).build())
        .forEachRemaining(System.out::println);

    // For a long stream, send only while ClientCallStreamObserver.isReady(), or Java buffers without bound.
    var answers = new Printer<StreamPredictResponse>();
    var queries = PredictionServiceGrpc.newStub(channel).streamPredict(answers);
    var query = Query.newBuilder().setHead(args[2]).setRelation(args[3]);
    queries.onNext(StreamPredictRequest.newBuilder().setModel("java").addQueries(query).build());
    queries.onCompleted();
    answers.join();

    EvaluationServiceGrpc.newBlockingStub(channel)
        .evaluate(EvaluateRequest.newBuilder().setModel("java").build())
        .forEachRemaining(System.out::println);
    channel.shutdown();
  }
}
