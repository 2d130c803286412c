using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Ripplecast.Service.Monitoring;

/// <summary>A problem as it is sent to a browser or to another node.</summary>
/// <param name="Key">The English words for the part and its subject.</param>
/// <param name="Part">The code of the work that has the problem.</param>
/// <param name="Subject">The meter, receiver, topic or host that the work is for, if any.</param>
/// <param name="Failing">True if the problem makes the service unhealthy.</param>
public sealed record Problem(string Key, string Part, Area Area, string? Subject, bool Failing, NoticeView Notice)
{
    public static Problem Of(Part part, string? subject, bool isFailing, Notice notice) =>
        new(part.KeyFor(subject), part.Code, part.Area, subject, isFailing, notice.ToView());
}

/// <summary>Lists the problems that the parts of the service hold at present.</summary>
public sealed class Health(ILogger logger)
{
    private readonly ConcurrentDictionary<PartHealth, Problem> _problems = new();
    private volatile IReadOnlyList<Problem> _remote = [];

    /// <summary>The problems of this process alone.</summary>
    public List<Problem> OwnProblems => [.. _problems.Values];

    public List<Problem> Problems =>
        [
            .. OwnProblems
                .Concat(_remote)
                .OrderBy(problem => problem.Key, StringComparer.Ordinal)
                .ThenBy(problem => problem.Notice.Text, StringComparer.Ordinal),
        ];

    /// <summary>The English text of each part's problems.</summary>
    public Dictionary<string, string> Texts =>
        Problems
            .GroupBy(problem => problem.Key, problem => problem.Notice.Text)
            .ToDictionary(texts => texts.Key, texts => string.Join(' ', texts.Distinct()));

    public bool IsHealthy => !OwnProblems.Concat(_remote).Any(problem => problem.Failing);

    internal ILogger Logger => logger;

    /// <summary>
    /// Gives a part its own place for a problem. The part keeps the result, and nobody else can change it.
    /// </summary>
    public PartHealth For(Part part, string? subject = null) => new(this, part, subject);

    /// <summary>
    /// Also shows the problems of work that another node does for this process. Each list replaces the last.
    /// </summary>
    public void ShowRemote(IReadOnlyList<Problem> problems) => _remote = problems;

    internal Problem? ProblemOf(PartHealth part) => _problems.GetValueOrDefault(part);

    internal void Show(PartHealth part, Problem problem) => _problems[part] = problem;

    internal bool Remove(PartHealth part) => _problems.TryRemove(part, out _);
}
