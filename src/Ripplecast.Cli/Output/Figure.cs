using ScottPlot;

namespace Ripplecast.Cli.Output;

/// <summary>A picture of several panels, all in one style.</summary>
internal sealed class Figure(int columns = 1)
{
    private const int WidthPx = 1200;
    private const int PanelHeightPx = 340;

    private readonly List<Plot> _panels = [];

    public static Color Blue { get; } = Color.FromHex("#1f6fb5");

    public static Color Orange { get; } = Color.FromHex("#d9730d");

    public static Color Grey { get; } = Color.FromHex("#555555");

    public Plot Panel(string title, string xLabel, string yLabel)
    {
        var plot = new Plot();
        plot.Title(title, 15);
        plot.XLabel(xLabel, 13);
        plot.YLabel(yLabel, 13);
        plot.Legend.Alignment = Alignment.UpperLeft;
        plot.Legend.Orientation = Orientation.Horizontal;
        _panels.Add(plot);
        return plot;
    }

    /// <summary>A line that breaks where a value is NaN.</summary>
    public static void Line(Plot plot, IEnumerable<double> x, IEnumerable<double> y, Color color, string label = "")
    {
        var line = plot.Add.ScatterLine(x.ToArray(), y.ToArray(), color);
        (line.LegendText, line.LineWidth) = (label, 1.3f);
    }

    public static void Dots(Plot plot, IEnumerable<double> x, IEnumerable<double> y, Color color) =>
        plot.Add.ScatterPoints(x.ToArray(), y.ToArray(), color.WithAlpha(0.6)).MarkerSize = 4;

    public static void Bars(Plot plot, IEnumerable<double> x, IEnumerable<double> y, double width) =>
        plot.Add.Bars(
            x.Zip(y, (position, value) => new Bar
                    {
                        Position = position,
                        Value = value,
                        Size = width,
                        FillColor = Blue,
                        LineWidth = 0,
                    })
                .ToList()
        );

    public static void Band(Plot plot, double[] x, IEnumerable<double> low, IEnumerable<double> high)
    {
        var band = plot.Add.FillY(x, [.. low], [.. high]);
        (band.FillColor, band.LineWidth, band.LegendText) = (Blue.WithAlpha(0.2), 0, "p10 to p90");
    }

    public void Save(string path)
    {
        var figure = new Multiplot();
        figure.RemovePlot(figure.GetPlot(0));
        foreach (var panel in _panels)
        {
            figure.AddPlot(panel);
        }

        int rows = (_panels.Count + columns - 1) / columns;
        figure.Layout = new ScottPlot.MultiplotLayouts.Grid(rows, columns);
        File.WriteAllBytes(
            path,
            figure.Render(WidthPx, Math.Max(480, rows * PanelHeightPx)).GetImageBytes(ImageFormat.Png)
        );
    }
}
