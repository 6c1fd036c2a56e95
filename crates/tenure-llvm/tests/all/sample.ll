%struct.node = type { ptr, i32, [2 x double] }

@text = private constant [3 x i8] c"hi\00"
@first = global %struct.node { ptr getelementptr (i8, ptr @text, i64 1), i32 7, [2 x double] [double 1.0, double 2.0] }
@scratch = global [4 x i32] zeroinitializer

define internal i32 @weigh(ptr %node, i32 %scale) {
  %field = getelementptr inbounds %struct.node, ptr %node, i32 0, i32 1
  %value = load i32, ptr %field
  %product = mul nsw i32 %value, %scale
  %pair = call { i32, i1 } @llvm.sadd.with.overflow.i32(i32 %product, i32 1)
  %sum = extractvalue { i32, i1 } %pair, 0
  ret i32 %sum
}

define i32 @main(i32 %n) {
entry:
  %copy = alloca %struct.node
  call void @llvm.lifetime.start.p0(i64 32, ptr %copy)
  call void @llvm.memcpy.p0.p0.i64(ptr %copy, ptr @first, i64 32, i1 false)
  br label %loop
loop:
  %index = phi i32 [ 0, %entry ], [ %next, %body ]
  switch i32 %index, label %body [ i32 4, label %done ]
body:
  %weight = call i32 @weigh(ptr %copy, i32 %index)
  %lanes = insertelement <2 x i32> <i32 1, i32 2>, i32 %weight, i32 0
  %swapped = shufflevector <2 x i32> %lanes, <2 x i32> poison, <2 x i32> <i32 1, i32 0>
  %lane = extractelement <2 x i32> %swapped, i32 1
  %real = sitofp i32 %lane to double
  %root = call double @llvm.sqrt.f64(double %real)
  %whole = fptosi double %root to i32
  %cell = getelementptr [4 x i32], ptr @scratch, i32 0, i32 %index
  store i32 %whole, ptr %cell
  %next = add nsw i32 %index, 1
  br label %loop
done:
  call void @llvm.lifetime.end.p0(i64 32, ptr %copy)
  ret i32 %n
}
