namespace ServerlessAuthz.Benchmarks.Sections;

/// <summary>From starting the process to its first answer, the fetch of the keys and the reads of the table included.</summary>
internal static class ColdStart
{
    private const int Starts = 15;

    public static void Run()
    {
        var workload = Models.Components(1_000);
        using var backend = workload.Serve();
        var calls = GatewayCall.All(workload with { Requests = workload.Requests[..Starts] }, backend);
        var starts = calls.Select(call => (Ours: Start(NativeFunction.Binary("Authorizer"), call), Node: Start(Peers.Authorizer, call))).ToList();

        var report = new Report("Cold start", "Function", "To the first decision", "CPU");
        var ours = Row("ServerlessAuthz", [.. starts.Select(start => start.Ours)]);
        var node = Row("Node", [.. starts.Select(start => start.Node)]);
        report.AtMost(0.33, "Node's", ours / node);
        report.Print();

        (TimeSpan Wall, TimeSpan Cpu) Start(string binary, GatewayCall call)
        {
            var began = TimeProvider.System.GetTimestamp();
            using var function = NativeFunction.Start(binary, backend.Environment);
            call.SendTo(function);
            return (TimeProvider.System.GetElapsedTime(began), function.Cpu());
        }

        double Row(string name, (TimeSpan Wall, TimeSpan Cpu)[] times)
        {
            var wall = Timing.Median(times.Select(time => time.Wall.TotalMilliseconds));
            report.Row(name, $"{wall:F0} ms", $"{Timing.Median(times.Select(time => time.Cpu.TotalMilliseconds)):F0} ms");
            return wall;
        }
    }
}
