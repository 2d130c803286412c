using Ripplecast.ReceiverTrainer;
using Ripplecast.Telegrams.Reception.Scoring;

if (args is not (["train", _, _] or ["validate", _] or ["validate", _, _]))
{
    Console.Error.WriteLine(
        """
        train FOLDER WEIGHTS        fits the model to two thirds of the recordings in a folder, and writes its weights
        validate FOLDER [WEIGHTS]   scores the receiver on the other third, with the shipped weights or with these

        The recordings are WAV or FLAC files of mains without a telegram. Reading them needs the program sox.
        """
    );
    return 2;
}

bool isTraining = args[0] == "train";
var originals = Recording.ReadAll(args[1]).FindAll(recording => recording.IsHeldOut == (args[0] == "validate"));
List<Recording> recordings = [.. originals.SelectMany(recording => recording.FourWays())];
Console.WriteLine($"{originals.Count} recordings of {originals.Sum(recording => recording.LengthS) / 3600:F1} hours\n");
if (isTraining)
{
    var model = ModelTraining.Fit(ModelTraining.Collect(recordings));
    using var weights = File.Create(args[2]);
    model.Write(weights);
}
else
{
    using var weights = args.Length > 2 ? File.OpenRead(args[2]) : null;
    Validation.Run(recordings, weights is null ? ReceptionModel.Trained : ReceptionModel.Read(weights));
}

return 0;
