// Uploads a folder's graph and rules, fits clusters, streams a prediction and evaluates.
//
//	go run . HOST:PORT FOLDER HEAD RELATION
//
// FOLDER holds train.txt, valid.txt, test.txt and rules.txt. docs/clients.md says how to generate the package.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"

	pb "app/hornbeam_api/v1"
	"google.golang.org/grpc"
)

const model = "go"

func main() {
	if len(os.Args) != 5 {
		log.Fatal("give HOST:PORT FOLDER HEAD RELATION")
	}
	// From gRPC 1.63 on, grpc.NewClient is the newer way to write this.
	ctx, conn := context.Background(), must(grpc.Dial(os.Args[1], grpc.WithInsecure()))
	defer conn.Close()
	models := pb.NewModelServiceClient(conn)

	fmt.Println("rules", upload(must(models.CreateModel(ctx)), os.Args[2]).Rules)

	grid := &pb.FitOptions{Method: pb.FitMethod_FIT_METHOD_GRID}
	fit := must(models.FitModel(ctx, &pb.FitModelRequest{Model: model, Options: grid}))
	fmt.Println("job", last(fit.Recv).Job.State)

	// Send on one goroutine and receive on another: the server reads only a little ahead of the answers taken.
	stream := must(pb.NewPredictionServiceClient(conn).StreamPredict(ctx))
	go func() {
		query := &pb.Query{Given: &pb.Query_Head{Head: os.Args[3]}, Relation: os.Args[4]}
		options := &pb.PredictOptions{Aggregation: pb.Aggregation_AGGREGATION_MAX, TopK: 3}
		stream.Send(&pb.StreamPredictRequest{Model: model, Queries: []*pb.Query{query}, Options: options})
		stream.CloseSend()
	}()
	for response, err := stream.Recv(); err != io.EOF; response, err = stream.Recv() {
		for _, answer := range must(response, err).Answers {
			if answer.Error != nil {
				log.Fatal(answer.Error.Message)
			}
			for _, found := range answer.Candidates {
				fmt.Printf("candidate %s %.4f\n", found.Entity, found.Score)
			}
		}
	}

	request := &pb.EvaluateRequest{Model: model, Aggregation: pb.Aggregation_AGGREGATION_MAX}
	evaluation := must(pb.NewEvaluationServiceClient(conn).Evaluate(ctx, request))
	fmt.Printf("mrr %.4f\n", last(evaluation.Recv).GetTotal().Mrr)
}

// upload ignores the errors of Send, since Recv returns their cause.
func upload(call pb.ModelService_CreateModelClient, folder string) *pb.Model {
	header := &pb.UploadHeader{Model: model, Replace: true}
	call.Send(&pb.CreateModelRequest{Part: &pb.CreateModelRequest_Header{Header: header}})
	for _, name := range []string{"train", "valid", "test", "rules"} {
		role := pb.FileRole(pb.FileRole_value["FILE_ROLE_"+strings.ToUpper(name)])
		file := &pb.UploadFile{Role: role, Name: name + ".txt"}
		call.Send(&pb.CreateModelRequest{Part: &pb.CreateModelRequest_File{File: file}})
		for data := must(os.ReadFile(filepath.Join(folder, file.Name))); len(data) > 0; {
			chunk := data
			if len(chunk) > 1<<20 {
				chunk = chunk[:1<<20]
			}
			call.Send(&pb.CreateModelRequest{Part: &pb.CreateModelRequest_Chunk{Chunk: chunk}})
			data = data[len(chunk):]
		}
	}
	call.Send(&pb.CreateModelRequest{Part: &pb.CreateModelRequest_Finish{Finish: &pb.UploadFinish{}}})
	call.CloseSend()
	return last(call.Recv).GetModel()
}

// last reads a stream to its end.
func last[T any](receive func() (T, error)) (message T) {
	for next, err := receive(); err != io.EOF; next, err = receive() {
		message = must(next, err)
	}
	return message
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
